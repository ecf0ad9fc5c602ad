-- The overview.

-- name: overview_attention
-- A row for each product, or silent wholesaler: its largest exception, and the kinds of the others.
SELECT *, count(*) OVER () AS total
FROM (
    SELECT *, row_number() OVER subject AS place,
           array_agg(kind) OVER (subject ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS also
    FROM planner.exceptions
    WHERE status = 'open' AND kind NOT IN ('coming stock-out', 'coming expiry')  -- they have a list of their own
    WINDOW subject AS (PARTITION BY product, CASE WHEN product IS NULL THEN wholesaler END ORDER BY rank)
) exceptions
WHERE place = 1
ORDER BY rank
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

-- name: overview_trend
SELECT date_trunc('month', max(period))::date AS month, sum(actual) AS actual, sum(abs_error) AS error,
       sum(naive_abs_error) AS naive_error, sum(points) AS points, sum(covered_points) AS covered
FROM warehouse.scores
WHERE period <= origin + interval '1 month'
  AND (wholesaler IS NOT NULL) = EXISTS (SELECT FROM warehouse.scores WHERE wholesaler IS NOT NULL)
GROUP BY origin
ORDER BY origin DESC
LIMIT 24;

-- name: overview_value_added
SELECT scope, sum(points)::bigint AS points, sum(naive_wape * actual) / sum(actual) AS naive,
       sum(statistical_wape * actual) / sum(actual) AS statistical, sum(final_wape * actual) / sum(actual) AS final
FROM planner.forecast_value_added
WHERE level = 'total' AND actual > 0
GROUP BY scope
ORDER BY scope;
