-- The overview.

-- name: overview_attention
-- A row for each product, or silent wholesaler: its largest exception, and the kinds of the others. A shortage leads,
-- as the others follow from it.
SELECT *, count(*) OVER () AS total
FROM (
    SELECT *, row_number() OVER subject AS place,
           min(rank) OVER (subject ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) AS top,
           array_agg(kind) OVER (subject ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS also
    FROM planner.exceptions
    WHERE status = 'open' AND kind NOT IN ('coming stock-out', 'coming expiry')  -- they have a list of their own
    WINDOW subject AS (
        PARTITION BY product, CASE WHEN product IS NULL THEN wholesaler END ORDER BY kind <> 'suspected shortage', rank
    )
) exceptions
WHERE place = 1
ORDER BY top
LIMIT 8;

-- name: overview_risks
-- The largest of each kind.
SELECT *
FROM (
    SELECT *, row_number() OVER (PARTITION BY kind ORDER BY rank) AS place, sum(value) OVER (PARTITION BY kind) AS all_value,
           sum(volume) OVER (PARTITION BY kind) AS all_volume
    FROM planner.exceptions
    WHERE status = 'open' AND kind IN ('coming stock-out', 'coming expiry')
) risks
WHERE place <= 3
ORDER BY kind DESC, place;

-- name: overview_demand
-- All products' final forecast, for a year at most.
WITH totals AS (
    SELECT f.period, coalesce(o.final, f.forecast) AS final, f.forecast, p.price
    FROM warehouse.product_years y
    JOIN warehouse.forecasts f ON f.run_id = %(id)s AND f.series_id = y.series_id
    LEFT JOIN warehouse.finals o ON o.run_id = f.run_id AND o.series_id = f.series_id AND o.period = f.period
    LEFT JOIN warehouse.products p USING (product)
    WHERE f.period <= %(origin)s + interval '1 year'
)
SELECT period, sum(final) AS final, sum(forecast) AS forecast, sum(final * price) AS value,
       count(*) FILTER (WHERE price IS NULL AND final > 0) AS unpriced
FROM totals
GROUP BY period
ORDER BY period;

-- name: overview_sold
SELECT period, sum(quantity) AS quantity, count(*) AS reports
FROM warehouse.reports
WHERE period > %(origin)s - interval '2 years' AND period <= %(origin)s
GROUP BY period
ORDER BY period;

-- name: overview_left
SELECT (SELECT count(*) FROM planner.exceptions WHERE status = 'open') AS exceptions,
       ARRAY(
           SELECT id FROM warehouse.deliveries
           WHERE status = 'held' AND id NOT IN (SELECT id FROM warehouse.replaced_deliveries) ORDER BY id
       ) AS held,
       (SELECT count(*) FROM warehouse.uploads WHERE outcome IS NULL) AS uploads;
