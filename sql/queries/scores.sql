-- name: refresh_record
-- Returns the origins whose run of record has changed, with the periods that the old or the new one forecasts.
WITH fresh AS (
    SELECT DISTINCT ON (r.origin) r.id, r.origin, r.freq, r.horizon, live.id IS NULL AS backfill
    FROM warehouse.runs r
    JOIN warehouse.current_run c ON r.origin <= c.origin AND r.freq = c.freq
    LEFT JOIN warehouse.live_runs live ON live.id = r.id
    WHERE r.status = 'published' OR live.id IS NOT NULL
    ORDER BY r.origin, backfill
), removed AS (
    DELETE FROM warehouse.recorded_runs WHERE id NOT IN (SELECT id FROM fresh) RETURNING *
), written AS (
    INSERT INTO warehouse.recorded_runs SELECT * FROM fresh EXCEPT SELECT * FROM warehouse.recorded_runs
    ON CONFLICT (id) DO UPDATE SET backfill = excluded.backfill
    RETURNING *
)
SELECT origin, (origin + ('1 ' || freq)::interval)::date AS first,
       (origin + horizon * ('1 ' || freq)::interval)::date AS last
FROM (SELECT * FROM removed UNION ALL SELECT * FROM written) moved;

-- name: refresh_actuals
-- Rewrites the actuals from %(first)s to %(last)s, and returns the periods in which any of them changed.
WITH periods AS (
    SELECT DISTINCT p.period
    FROM warehouse.reports p
    JOIN warehouse.runs r ON p.period > r.origin AND p.period <= r.origin + r.horizon * ('1 ' || r.freq)::interval
    WHERE p.period BETWEEN %(first)s AND %(last)s
      AND (r.status = 'published' OR r.id IN (SELECT id FROM warehouse.recorded_runs))
), reported AS (
    -- A wholesaler that reported without a product sold none of it.
    SELECT p.period, s.id AS series_id, s.product, s.wholesaler, coalesce(x.quantity, 0) AS actual
    FROM periods
    JOIN warehouse.reports p USING (period)
    JOIN warehouse.series s ON coalesce(s.wholesaler, '') = coalesce(p.wholesaler, '')
    LEFT JOIN warehouse.sales x
           ON x.series_id = s.id AND x.period = p.period AND x.period BETWEEN %(first)s AND %(last)s
), absent AS MATERIALIZED (
    SELECT DISTINCT periods.period, earlier.wholesaler
    FROM periods
    JOIN warehouse.reports earlier
      ON earlier.period < periods.period AND earlier.period >= (periods.period - %(longest_silence)s * interval '1 month')::date
    EXCEPT
    SELECT period, wholesaler FROM warehouse.reports
    EXCEPT
    SELECT period, wholesaler FROM periods JOIN warehouse.wholesaler_ends ON end_date < period
), incomplete AS MATERIALIZED (
    -- A total waits for each wholesaler that has lately sold the product; one silent for longer has left.
    SELECT DISTINCT absent.period, s.product
    FROM absent
    JOIN warehouse.series s USING (wholesaler)
    CROSS JOIN LATERAL (
        SELECT FROM warehouse.sales x
        WHERE x.series_id = s.id AND x.quantity <> 0
          AND x.period < absent.period AND x.period >= (absent.period - %(longest_silence)s * interval '1 month')::date
        LIMIT 1
    ) lately
), totals AS (
    SELECT periods.period, s.id AS series_id, coalesce(sums.actual, 0) AS actual
    FROM periods
    JOIN warehouse.series s ON s.wholesaler IS NULL
    LEFT JOIN (SELECT period, product, sum(actual ORDER BY wholesaler) AS actual FROM reported GROUP BY 1, 2) sums
           ON sums.period = periods.period AND sums.product = s.product
    WHERE EXISTS (SELECT FROM warehouse.reports WHERE wholesaler IS NOT NULL)
      AND (periods.period, s.product) NOT IN (SELECT period, product FROM incomplete)
), fresh AS (
    -- Returns that cancel sales can leave rounding dust, which a percentage error would blow up.
    SELECT period, series_id, CASE WHEN abs(actual) < 1e-9 THEN 0 ELSE actual END AS actual
    FROM (SELECT period, series_id, actual FROM reported UNION ALL SELECT * FROM totals) cells
), changed AS (
    SELECT period, series_id, fresh.actual
    FROM fresh
    FULL JOIN (SELECT * FROM warehouse.actuals WHERE period BETWEEN %(first)s AND %(last)s) old USING (period, series_id)
    WHERE fresh.actual IS DISTINCT FROM old.actual
), removed AS (
    DELETE FROM warehouse.actuals a USING changed c
    WHERE c.actual IS NULL AND a.period = c.period AND a.series_id = c.series_id
), written AS (
    INSERT INTO warehouse.actuals (period, series_id, actual)
    SELECT period, series_id, actual FROM changed WHERE actual IS NOT NULL
    ON CONFLICT (period, series_id) DO UPDATE SET actual = excluded.actual
)
SELECT DISTINCT period FROM changed;

-- name: scored_periods
SELECT DISTINCT period FROM warehouse.reports WHERE period BETWEEN %(first)s AND %(last)s;

-- name: refresh_scores
-- The actuals of the periods %(changed)s have changed, and so have the runs of %(origins)s. %(periods)s holds both.
ANALYZE warehouse.actuals (period, series_id), warehouse.recorded_runs;
DELETE FROM warehouse.scores WHERE period = ANY (%(changed)s::date[]) OR origin = ANY (%(origins)s::date[]);
DELETE FROM warehouse.series_scores WHERE period = ANY (%(periods)s);

INSERT INTO warehouse.scores
SELECT x.run_id, x.origin, x.period, x.horizon, s.wholesaler,
       count(*), count(ape), count(scaled_error), count(*) FILTER (WHERE covered),
       sum(abs(actual)), sum(error), sum(abs(error)), sum(error * error), sum(ape), sum(scaled_error),
       sum(abs(naive - actual)), bool_or(backfill)
FROM (
    SELECT * FROM warehouse.scored WHERE origin = ANY (%(origins)s::date[]) AND period = ANY (%(periods)s)
    UNION ALL
    SELECT * FROM warehouse.scored WHERE origin <> ALL (%(origins)s::date[]) AND period = ANY (%(changed)s::date[])
) x
JOIN warehouse.series s ON s.id = x.series_id
GROUP BY 1, 2, 3, 4, 5;

INSERT INTO warehouse.series_scores
SELECT period, series_id,
       count(*), count(ape), count(scaled_error), count(*) FILTER (WHERE covered),
       sum(abs(actual)), sum(error), sum(abs(error)), sum(error * error), sum(ape), sum(scaled_error),
       sum(abs(naive - actual)), count(*) FILTER (WHERE backfill)
FROM warehouse.scored
WHERE period = ANY (%(periods)s)
GROUP BY 1, 2;

DELETE FROM warehouse.backfill_scores WHERE period = ANY (%(changed)s::date[]) OR origin = ANY (%(origins)s::date[]);
INSERT INTO warehouse.backfill_scores
SELECT period, origin, horizon, s.wholesaler IS NULL, count(*), sum(abs(actual)), sum(abs(published_forecast - actual)),
       sum(abs(forecast - actual))
FROM warehouse.second_forecasts x
JOIN warehouse.series s ON s.id = x.series_id
WHERE period = ANY (%(periods)s) AND (period = ANY (%(changed)s::date[]) OR origin = ANY (%(origins)s::date[]))
  AND published_forecast IS NOT NULL AND actual IS NOT NULL
GROUP BY 1, 2, 3, 4;
ANALYZE warehouse.scores (period, horizon, wholesaler), warehouse.series_scores (period, series_id);

-- name: first_months
-- The origins that have one of these periods in their first month ahead.
SELECT DISTINCT origin
FROM warehouse.recorded_runs JOIN unnest(%(changed)s::date[]) period ON period > origin AND period <= origin + interval '1 month';

-- name: refresh_product_scores
DELETE FROM warehouse.product_scores WHERE origin = %(origin)s;
INSERT INTO warehouse.product_scores
SELECT origin, series_id, count(*), count(*) FILTER (WHERE covered), sum(abs(actual)), sum(error), sum(abs(error)),
       sum(abs(naive - actual))
FROM warehouse.scored x
JOIN warehouse.series s ON s.id = x.series_id
WHERE origin = %(origin)s AND period > %(origin)s AND period <= (%(origin)s + interval '1 month')::date
  AND s.wholesaler IS NULL
GROUP BY 1, 2;

-- name: refresh_savings
-- For the periods from %(since)s on, once the final forecasts are up to date.
UPDATE warehouse.scores SET saved = NULL WHERE period >= %(since)s AND saved IS NOT NULL;
UPDATE warehouse.scores x SET saved = o.saved
FROM (
    SELECT origin, period, wholesaler, sum(saved) AS saved FROM warehouse.savings WHERE period >= %(since)s GROUP BY 1, 2, 3
) o
WHERE (x.origin, x.period, coalesce(x.wholesaler, '')) = (o.origin, o.period, coalesce(o.wholesaler, ''));

ANALYZE warehouse.product_scores (origin, series_id);
UPDATE warehouse.product_scores SET saved = NULL WHERE origin + interval '1 month' >= %(since)s AND saved IS NOT NULL;
UPDATE warehouse.product_scores x SET saved = o.saved
FROM (
    SELECT origin, series_id, sum(saved) AS saved FROM warehouse.savings
    WHERE origin + interval '1 month' >= %(since)s AND period <= origin + interval '1 month' AND wholesaler IS NULL
    GROUP BY 1, 2
) o
WHERE (x.origin, x.series_id) = (o.origin, o.series_id);

-- name: month_ahead
-- For each origin, the errors of its first month ahead: at the wholesalers' level, or the totals' if there are none.
SELECT origin, sum(points) AS points, sum(actual) AS actual, sum(error) AS error, sum(abs_error) AS abs_error,
       sum(naive_abs_error) AS naive_abs_error, sum(covered_points) AS covered_points,
       bool_or(backfill) AS backfill, bool_or(wholesaler IS NOT NULL) AS by_wholesaler
FROM warehouse.scores
WHERE period <= origin + interval '1 month'
  AND (wholesaler IS NOT NULL) = EXISTS (SELECT FROM warehouse.scores WHERE wholesaler IS NOT NULL)
GROUP BY origin
ORDER BY origin;
