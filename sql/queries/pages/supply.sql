-- The Supply pages, and the supply plan on a product's page.

-- name: product_position
SELECT * FROM planner.stock_position WHERE product = %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s;

-- name: product_projection
SELECT * FROM planner.stock_projection
WHERE product = %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s
ORDER BY period;

-- name: product_orders
SELECT * FROM planner.suggested_orders
WHERE product = %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s
ORDER BY due;

-- name: orders_to_place
SELECT o.*, p.name
FROM (
    SELECT *, count(*) OVER () AS total
    FROM warehouse.plan_orders
    WHERE now
    ORDER BY urgent DESC, value DESC NULLS LAST, quantity DESC, product, wholesaler
    LIMIT %(limit)s OFFSET %(offset)s
) o
LEFT JOIN warehouse.products p USING (product)
ORDER BY urgent DESC, value DESC NULLS LAST, quantity DESC, product, wholesaler;

-- name: stocks
SELECT *, count(*) OVER () AS total
FROM planner.stock_position
ORDER BY runs_out IS NULL, shortfall_value DESC NULLS LAST, shortfall DESC, product, wholesaler
LIMIT %(limit)s OFFSET %(offset)s;

-- name: batches_at_risk
SELECT *, count(*) OVER () AS total
FROM planner.batch_expiry
WHERE expired >= 0.5
ORDER BY value DESC NULLS LAST, expired DESC, product, wholesaler, expiry
LIMIT %(limit)s OFFSET %(offset)s;

-- name: shares
SELECT *, count(*) OVER () AS total
FROM planner.allocation
ORDER BY product, period, wholesaler
LIMIT %(limit)s OFFSET %(offset)s;

-- name: stock_batches
SELECT * FROM planner.batch_expiry
WHERE product = %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s
ORDER BY expiry, due NULLS FIRST;

-- name: stock_shares
SELECT * FROM planner.allocation WHERE product = %(product)s AND %(wholesaler)s::text IS NULL ORDER BY period, wholesaler;
