-- name: runs
SELECT id, origin, id = (SELECT id FROM warehouse.current_run) AS is_current
FROM warehouse.runs
WHERE origin >= %(since)s AND (status = 'published' OR id IN (SELECT id FROM warehouse.recorded_runs))
ORDER BY id;

-- name: log
SELECT id, origin, product, wholesaler, period, quantity AS override, made_by, reason
FROM warehouse.corrections
WHERE kind = 'override' AND period > %(since)s;

-- name: forecasts
-- The total and each wholesaler, for these runs, products and periods.
SELECT run_id, product, period, s.wholesaler, s.id AS series_id, f.horizon, f.forecast AS statistical, f.naive
FROM unnest(%(run_id)s::integer[], %(product)s::text[], %(period)s::date[]) wanted (run_id, product, period)
JOIN warehouse.series s USING (product)
CROSS JOIN LATERAL (
    -- "+ 0" keeps PostgreSQL off the index of periods: the primary key finds one series far sooner.
    SELECT horizon, forecast, naive FROM warehouse.all_forecasts
    WHERE run_id = wanted.run_id AND series_id = s.id AND period + 0 = wanted.period
    LIMIT 1
) f
ORDER BY run_id, s.id, period;

-- name: clear
DELETE FROM warehouse.finals WHERE run_id IN (SELECT id FROM warehouse.runs WHERE origin >= %(since)s);

-- name: refresh_scores
DELETE FROM warehouse.override_scores WHERE period >= %(since)s;
INSERT INTO warehouse.override_scores (period, total, points, actual, naive, statistical, saved)
SELECT period, wholesaler IS NULL, count(*), sum(abs(actual)), sum(abs(naive - actual)), sum(abs(forecast - actual)),
       sum(value_added)
FROM planner.override_outcomes
WHERE period >= %(since)s
GROUP BY 1, 2;

-- name: analyze
ANALYZE warehouse.finals (run_id, series_id, period), warehouse.corrections (kind, product, period);
