-- Sums of errors for the pages. %(backfill)s picks forecasts made after the fact, the others, or with NULL all.

-- name: origins
-- Those whose first month has met its sales.
SELECT DISTINCT origin, backfill FROM warehouse.scores WHERE period <= origin + interval '1 month' ORDER BY origin;

-- name: scores
-- A row for each origin, wholesaler and month ahead, of the periods after %(since)s.
SELECT origin, backfill, wholesaler, ahead, min(period) AS first, max(period) AS last, sum(points) AS points,
       sum(covered_points) AS covered_points, sum(actual) AS actual, sum(error) AS error, sum(abs_error) AS abs_error,
       sum(naive_abs_error) AS naive_abs_error, sum(saved) AS saved
FROM warehouse.scores
JOIN (
    SELECT origin, period, min(months) AS ahead
    FROM (SELECT DISTINCT origin, period FROM warehouse.scores WHERE period > %(since)s) pairs
    JOIN generate_series(1, 61) months ON period <= origin + months * interval '1 month'
    GROUP BY 1, 2
) leads USING (origin, period)
WHERE coalesce(backfill = %(backfill)s, true)
GROUP BY 1, 2, 3, 4;

-- name: groups
SELECT p.atc, c.abc, sum(points)::bigint AS points, sum(covered_points)::bigint AS covered_points, sum(actual) AS actual,
       sum(error) AS error, sum(abs_error) AS abs_error, sum(naive_abs_error) AS naive_abs_error, sum(saved) AS saved
FROM (
    SELECT series_id, sum(points) AS points, sum(covered_points) AS covered_points, sum(actual) AS actual,
           sum(error) AS error, sum(abs_error) AS abs_error, sum(naive_abs_error) AS naive_abs_error, sum(saved) AS saved
    FROM warehouse.product_scores
    WHERE origin = ANY (%(origins)s::date[])
    GROUP BY 1
) x
JOIN warehouse.series s ON s.id = x.series_id
LEFT JOIN warehouse.products p USING (product)
LEFT JOIN planner.product_classes c USING (product)
GROUP BY 1, 2;

-- name: approved
SELECT level, period <= origin + interval '1 month' AS first_month, count(DISTINCT origin) AS forecasts,
       sum(statistical_wape * actual) / sum(actual) AS wape, sum(approved_wape * actual) / sum(actual) AS other_wape
FROM planner.approved_accuracy
WHERE period > %(since)s AND actual > 0
GROUP BY 1, 2
ORDER BY 1, 2 DESC;

-- name: backfilled
SELECT level, period <= origin + interval '1 month' AS first_month, count(DISTINCT origin) AS forecasts,
       sum(published_wape * actual) / sum(actual) AS wape, sum(backfill_wape * actual) / sum(actual) AS other_wape
FROM planner.backfill_accuracy
WHERE period > %(since)s AND actual > 0
GROUP BY 1, 2
ORDER BY 1, 2 DESC;

-- name: current_backfill
SELECT nullif(r.id, c.id) AS replaced
FROM warehouse.current_run c
JOIN warehouse.recorded_runs r USING (origin)
WHERE r.backfill OR r.id <> c.id;
