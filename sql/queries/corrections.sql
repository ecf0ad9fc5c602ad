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
SELECT period, mark, reason
FROM warehouse.standing_corrections
WHERE product IS NOT DISTINCT FROM %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s
  AND period BETWEEN %(first)s AND %(last)s AND kind = 'mark'
ORDER BY period;

-- name: append
INSERT INTO warehouse.corrections (made_by, origin, kind, product, wholesaler, period, mark, reason)
SELECT %(by)s, %(origin)s, 'mark', %(product)s, %(wholesaler)s, unnest(%(periods)s::date[]), %(mark)s, %(reason)s;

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
