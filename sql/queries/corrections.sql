-- name: refresh_finals
-- From an origin on, for one product or for all. A run takes the overrides that stood when its origin was last the
-- current one, so that a later change of mind cannot improve its score.
DELETE FROM warehouse.finals
WHERE run_id IN (SELECT id FROM warehouse.runs WHERE origin >= %(since)s)
  AND (%(product)s::text IS NULL OR series_id = ANY (ARRAY(SELECT id FROM warehouse.series WHERE product = %(product)s)));

WITH latest AS (
    SELECT DISTINCT ON (r.id, c.product, c.period, c.wholesaler) r.id AS run_id, c.*
    FROM warehouse.corrections c
    JOIN warehouse.published_runs r
      ON r.origin < c.period AND (r.origin >= c.origin OR r.id = (SELECT id FROM warehouse.current_run))
    WHERE r.origin >= %(since)s AND c.kind = 'override' AND (%(product)s::text IS NULL OR c.product = %(product)s)
    ORDER BY r.id, c.product, c.period, c.wholesaler, c.id DESC
), standing AS MATERIALIZED (
    SELECT * FROM latest WHERE quantity IS NOT NULL
), touched AS MATERIALIZED (
    -- A row that only follows from others is explained by the total's override, or else by the newest.
    SELECT DISTINCT ON (run_id, product, period) run_id, product, period, made_by, reason
    FROM standing
    ORDER BY run_id, product, period, wholesaler IS NULL DESC, id DESC
), cells AS (
    SELECT t.run_id, s.id AS series_id, t.period, f.horizon, f.forecast, f.naive, own.quantity AS override,
           coalesce(own.made_by, t.made_by) AS made_by, coalesce(own.reason, t.reason) AS reason,
           t.product, s.wholesaler IS NULL AS is_total, s.wholesaler IS NOT NULL AND own.id IS NULL AS is_free
    FROM touched t
    JOIN warehouse.series s USING (product)
    CROSS JOIN LATERAL (
        -- "+ 0" keeps the planner off the index of periods: the key finds one series far sooner.
        SELECT * FROM warehouse.forecasts WHERE run_id = t.run_id AND series_id = s.id AND period + 0 = t.period LIMIT 1
    ) f
    LEFT JOIN standing own ON (own.run_id, own.product, own.period) = (t.run_id, t.product, t.period)
                          AND coalesce(own.wholesaler, '') = coalesce(s.wholesaler, '')
), sums AS (
    SELECT *, max(override) FILTER (WHERE is_total) OVER product AS total,
           coalesce(sum(override) FILTER (WHERE NOT is_total) OVER product, 0) AS pinned,
           coalesce(sum(forecast) FILTER (WHERE is_free) OVER product, 0) AS free_forecast,
           count(*) FILTER (WHERE is_free) OVER product AS free,
           count(*) FILTER (WHERE NOT is_total) OVER product AS parts
    FROM cells
    WINDOW product AS (PARTITION BY run_id, product, period)
)
INSERT INTO warehouse.finals (run_id, series_id, period, horizon, statistical, naive, override, made_by, reason, final)
SELECT run_id, series_id, period, horizon, forecast, naive, override, made_by, reason,
       CASE WHEN parts = 0 THEN total
            WHEN is_total AND total IS NULL THEN pinned + free_forecast
            WHEN is_total THEN CASE WHEN free = 0 THEN pinned ELSE greatest(total, pinned) END
            WHEN NOT is_free THEN override
            -- What the total leaves is shared as the statistical forecasts are, or evenly if they are all zero.
            ELSE greatest(total - pinned, 0) * CASE WHEN free_forecast > 0 THEN forecast / free_forecast ELSE 1.0 / free END
       END
FROM sums
WHERE total IS NOT NULL OR override IS NOT NULL OR is_total AND free < parts;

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

-- name: wholesalers
-- Those at which the current run forecasts the product, and NULL for its total. For no product: every wholesaler.
SELECT DISTINCT s.wholesaler
FROM warehouse.series s
WHERE (%(product)s::text IS NULL OR s.product = %(product)s)
  AND EXISTS (SELECT FROM warehouse.forecasts WHERE run_id = %(run)s AND series_id = s.id)
ORDER BY 1;

-- name: reported_span
SELECT min(period) AS first, max(period) AS last FROM warehouse.reports;

-- name: repaired
SELECT DISTINCT c.period
FROM warehouse.cleaned c JOIN warehouse.series s ON s.id = c.series_id
WHERE c.run_id = %(run)s AND c.quantity IS NOT NULL AND c.period BETWEEN %(first)s AND %(last)s
  AND (%(product)s::text IS NULL OR s.product = %(product)s)
  AND (%(wholesaler)s::text IS NULL OR s.wholesaler = %(wholesaler)s)
ORDER BY 1;

-- name: standing
SELECT kind, period, quantity, mark, reason
FROM warehouse.standing_corrections
WHERE product IS NOT DISTINCT FROM %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s
  AND period BETWEEN %(first)s AND %(last)s AND (kind = 'mark' OR period > %(origin)s)
ORDER BY period;

-- name: append
INSERT INTO warehouse.corrections (made_by, origin, kind, product, wholesaler, period, quantity, mark, reason)
SELECT %(by)s, %(origin)s, %(kind)s, %(product)s, %(wholesaler)s, unnest(%(periods)s::date[]), %(quantity)s, %(mark)s,
       %(reason)s;

-- name: contradiction
-- A total that cannot be met, given the overrides of its wholesalers.
SELECT period, override AS total, final_forecast AS parts
FROM planner.current_forecast
WHERE product = %(product)s AND wholesaler IS NULL AND period BETWEEN %(first)s AND %(last)s
  AND abs(final_forecast - override) > 1e-9 * greatest(override, 1)
ORDER BY period LIMIT 1;

-- name: outcome
SELECT period, wholesaler, forecast, final_forecast
FROM planner.current_forecast
WHERE product = %(product)s AND period BETWEEN %(first)s AND %(last)s
ORDER BY period, wholesaler NULLS FIRST;

-- name: listing
SELECT * FROM warehouse.standing_corrections
WHERE (%(product)s::text IS NULL OR product = %(product)s)
  AND (kind = 'mark' OR period > (SELECT origin FROM warehouse.current_run))
ORDER BY product, period, wholesaler NULLS FIRST;

-- name: marks
-- One for each series: the mark that names it most closely wins.
WITH latest AS (
    SELECT DISTINCT ON (product, period, wholesaler) *
    FROM warehouse.corrections
    WHERE kind = 'mark' AND period <= %(origin)s AND (%(known_by)s::date IS NULL OR made_at::date <= %(known_by)s)
    ORDER BY product, period, wholesaler, id DESC
), sold AS (
    SELECT * FROM warehouse.series s
    WHERE EXISTS (SELECT FROM warehouse.delivered WHERE series_id = s.id AND period <= %(origin)s)
)
SELECT DISTINCT ON (s.product, s.wholesaler, m.period) m.period, s.wholesaler, s.product, m.mark
FROM latest m
JOIN sold s ON (m.product IS NULL OR m.product = s.product) AND (m.wholesaler IS NULL OR m.wholesaler = s.wholesaler)
WHERE m.mark IS NOT NULL
ORDER BY s.product, s.wholesaler, m.period, m.product NULLS LAST, m.wholesaler NULLS LAST;
