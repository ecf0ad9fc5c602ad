-- The sheets of `rxforecast export`, in order. A CSV holds the first.

-- name: Forecast
SELECT origin, period, wholesaler, product, name, atc, final_forecast, forecast, q10, q50, q90, q95, q99, model,
       override, override_reason
FROM planner.current_forecast LEFT JOIN planner.products USING (product)
ORDER BY product, wholesaler NULLS FIRST, period;

-- name: Exceptions
SELECT rank, kind, product, name, wholesaler, volume, value, detail, overridden, explanation, status
FROM planner.exceptions
ORDER BY rank;

-- name: Orders
SELECT product, name, wholesaler, order_by, due, quantity, value, urgent, now, explanation
FROM planner.suggested_orders
ORDER BY urgent DESC, order_by, product, wholesaler NULLS FIRST;

-- name: Batch_expiry
SELECT product, name, wholesaler, batch, "order", expiry, quantity, risk, expired, value
FROM planner.batch_expiry
WHERE expired >= 0.5
ORDER BY value DESC NULLS LAST, expired DESC, product;

-- name: Allocation
SELECT product, name, period, wholesaler, forecast, own_stock, need, available, quantity
FROM planner.allocation
ORDER BY product, period, wholesaler;

-- name: Stock_cover
SELECT product, name, wholesaler, lead_time, service_level, lead_time_demand, safety_stock, order_up_to, stock,
       shortfall, extrapolated
FROM planner.stock_cover
ORDER BY product, wholesaler NULLS FIRST;

-- name: Expiry_risk
SELECT product, name, stock, shelf_life, shelf_life_demand, probability, expected_expired, value, extrapolated
FROM planner.expiry_risk
ORDER BY value DESC NULLS LAST, expected_expired DESC, product;

-- name: ATC_groups
SELECT atc_level, atc, period, products, final_forecast, forecast, value FROM planner.atc_forecast ORDER BY atc, period;

-- name: Overrides
SELECT product, wholesaler, period, quantity, reason, made_by, made_at::date AS made_on
FROM planner.overrides
ORDER BY product, wholesaler NULLS FIRST, period;

-- name: Accuracy
SELECT product, wholesaler, points, wape, naive_wape, bias, coverage
FROM planner.accuracy_by_product
ORDER BY product, wholesaler NULLS FIRST;
