-- name: grid_series
-- The products' totals, or those at one wholesaler, or every series of one product.
SELECT s.id AS series_id, product, s.wholesaler, p.name, upper(p.atc) AS atc, p.price
FROM warehouse.series s
LEFT JOIN warehouse.products p USING (product)
WHERE CASE WHEN %(product)s <> '' THEN product = %(product)s ELSE coalesce(s.wholesaler, '') = %(wholesaler)s END;

-- name: grid_wholesalers
SELECT DISTINCT wholesaler FROM warehouse.series WHERE wholesaler IS NOT NULL ORDER BY 1;

-- name: grid_sums
-- For each row of the grid and each period. A series counts with its weight: 1, or its price.
WITH members AS MATERIALIZED (
    SELECT * FROM unnest(%(series)s::integer[], %(rows)s::integer[], %(weights)s::float8[]) m (series_id, "row", weight)
), sellers AS MATERIALIZED (
    SELECT s.id AS series_id, "row", weight
    FROM members
    JOIN warehouse.series own ON own.id = series_id
    JOIN warehouse.series s ON s.product = own.product AND (own.wholesaler IS NULL OR s.id = own.id)
), approval AS MATERIALIZED (
    SELECT id, run_id FROM warehouse.latest_approval
)
SELECT 'statistical' AS measure, "row", period, sum(forecast * weight) AS quantity
FROM members JOIN warehouse.forecasts USING (series_id)
WHERE run_id = %(run)s AND period BETWEEN %(first)s AND %(last)s
GROUP BY 2, 3
UNION ALL
SELECT 'overridden', "row", period, sum((final - statistical) * weight)
FROM members JOIN warehouse.finals USING (series_id)
WHERE run_id = %(run)s AND period BETWEEN %(first)s AND %(last)s
GROUP BY 2, 3
UNION ALL
SELECT 'approved', "row", f.period, sum(coalesce(o.final, forecast) * weight)
FROM members
JOIN warehouse.forecasts f USING (series_id)
LEFT JOIN warehouse.approved_finals o
       ON o.approval_id = (SELECT id FROM approval) AND o.series_id = f.series_id AND o.period = f.period
WHERE run_id = (SELECT run_id FROM approval) AND f.period BETWEEN %(first)s AND %(last)s
GROUP BY 2, 3
UNION ALL
SELECT 'last_year', "row", period, sum(quantity * weight)
FROM sellers JOIN warehouse.sales USING (series_id)
WHERE period BETWEEN %(first_last_year)s AND %(last_last_year)s
GROUP BY 2, 3;

-- name: grid_reported
SELECT period, wholesaler FROM warehouse.reports WHERE period BETWEEN %(first_last_year)s AND %(last_last_year)s;
