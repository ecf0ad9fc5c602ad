-- The evidence for the rules in forecasting/planning/exceptions. "Month" is that of warehouse.months_ago.

-- name: clear
DELETE FROM warehouse.exceptions;
DELETE FROM warehouse.product_years;

-- name: product_years
-- %(year)s months make a year. A month without sales counts as zero, from the product's first on.
WITH totals AS (
    SELECT s.product, warehouse.months_ago(period, %(origin)s, %(freq)s) AS ago, sum(x.quantity) AS sold,
           -- A repair no longer applies once its cell is restated.
           sum(CASE WHEN c.reason IS NOT NULL AND coalesce(c.quantity, 0) = coalesce(x.quantity, 0) THEN c.cleaned
                    ELSE coalesce(x.quantity, 0) END) AS demand
    FROM (
        SELECT series_id, period, quantity FROM warehouse.sales WHERE period BETWEEN %(origin)s - %(days)s AND %(origin)s
    ) x
    FULL JOIN (
        SELECT * FROM warehouse.cleaned WHERE run_id = %(run)s AND period >= %(origin)s - %(days)s
    ) c USING (series_id, period)
    JOIN warehouse.series s ON s.id = series_id
    GROUP BY 1, 2
), ages AS (
    SELECT product, least(max(ago), %(year)s - 1) AS oldest FROM totals GROUP BY product
), years AS (
    SELECT product, sum(filled) AS volume, stddev_samp(filled) / nullif(greatest(avg(filled), 0), 0) AS variation,
           array_agg(filled ORDER BY ago DESC) AS months, sum(sold) AS sold
    FROM (SELECT product, generate_series(0, oldest) AS ago FROM ages) grid
    LEFT JOIN totals USING (product, ago)
    CROSS JOIN LATERAL (SELECT coalesce(demand, 0) AS filled) zeros
    GROUP BY product
), ahead AS (
    SELECT s.product, s.id, sum(f.forecast) AS forecast
    FROM warehouse.forecasts f JOIN warehouse.series s ON s.id = f.series_id
    WHERE f.run_id = %(run)s AND s.wholesaler IS NULL AND f.period <= %(quarter_end)s
    GROUP BY s.id
)
INSERT INTO warehouse.product_years (product, series_id, volume, variation, months, next_quarter, sold)
SELECT product, ahead.id, coalesce(volume, 0), variation, coalesce(months, '{}'), ahead.forecast, coalesce(sold, 0)
FROM ahead LEFT JOIN years USING (product);

-- name: shortage_months
-- Each series whose latest shortage had not ended when a run last found it, with a row for each month since it began.
WITH latest AS (
    SELECT DISTINCT ON (e.series_id) e.*
    FROM warehouse.episodes e
    JOIN warehouse.runs r ON r.id = e.run_id
    WHERE e.kind = 'shortage'
      -- A rerun with the months marked as not typical finds no episode, but the shortage goes on.
      AND (r.id = %(run)s OR (r.origin, r.status) = (%(origin)s, 'superseded')
           OR r.id IN (SELECT id FROM warehouse.recorded_runs WHERE origin < %(origin)s))
    ORDER BY e.series_id, e.last_period DESC, r.origin DESC, r.id = %(run)s DESC, r.id DESC
), lasting AS MATERIALIZED (
    SELECT e.*, s.product, s.wholesaler
    FROM latest e JOIN warehouse.series s ON s.id = e.series_id
    WHERE NOT e.ended AND e.usual > 0
      AND NOT EXISTS (SELECT FROM warehouse.wholesaler_ends WHERE wholesaler = s.wholesaler AND end_date < %(origin)s)
), sold AS (
    SELECT e.series_id, warehouse.months_ago(x.period, %(origin)s, %(freq)s) AS ago, sum(x.quantity) AS product_sold,
           sum(x.quantity) FILTER (WHERE e.wholesaler IS NULL OR s.id = e.series_id) AS sold
    FROM lasting e
    JOIN warehouse.series s USING (product)
    JOIN warehouse.sales x ON x.series_id = s.id AND x.period BETWEEN e.first_period - 31 AND %(origin)s
    GROUP BY 1, 2
), reported AS (
    SELECT DISTINCT wholesaler, warehouse.months_ago(period, %(origin)s, %(freq)s) AS ago
    FROM warehouse.reports WHERE period <= %(origin)s
)
SELECT e.wholesaler, e.product, e.first_period, e.usual, e.wholesalers, month.ago,
       warehouse.months_ago(e.last_period, %(origin)s, %(freq)s) AS found_ago,
       coalesce(sold.sold, 0) AS sold, coalesce(sold.product_sold, 0) AS product_sold
FROM lasting e
CROSS JOIN generate_series(0, warehouse.months_ago(e.first_period, %(origin)s, %(freq)s)) month (ago)
LEFT JOIN sold ON sold.series_id = e.series_id AND sold.ago = month.ago
WHERE e.wholesaler IS NULL OR (e.wholesaler, month.ago) IN (SELECT * FROM reported);

-- name: last_month
SELECT s.wholesaler, s.product, period, f.forecast, f.q10, f.q90, a.actual
FROM warehouse.forecasts f
LEFT JOIN warehouse.actuals a USING (period, series_id)
JOIN warehouse.series s ON s.id = series_id
WHERE f.run_id = (SELECT id FROM warehouse.previous_run) AND period BETWEEN %(month_start)s AND %(origin)s
  AND period IN (SELECT period FROM warehouse.reports);

-- name: next_quarter
SELECT product, period, forecast, previous_forecast
FROM planner.forecast_changes
WHERE wholesaler IS NULL AND period <= %(quarter_end)s;

-- name: first_months
SELECT s.product, x.origin, x.period, x.forecast, x.actual
FROM (SELECT id FROM warehouse.recorded_runs WHERE origin < %(origin)s ORDER BY origin DESC LIMIT %(earlier_runs)s) r
CROSS JOIN LATERAL (
    SELECT * FROM warehouse.scored
    WHERE run_id = r.id AND period <= %(origin)s AND horizon <= %(periods_per_month)s
    OFFSET 0
) x
JOIN warehouse.series s ON s.id = x.series_id
WHERE s.wholesaler IS NULL;

-- name: estimates
-- Of the periods that were not reported when the run was made, and have not been since.
SELECT s.wholesaler, s.product, c.period, c.cleaned
FROM warehouse.cleaned c
JOIN warehouse.series s ON s.id = c.series_id
LEFT JOIN warehouse.reports r ON r.period = c.period AND coalesce(r.wholesaler, '') = coalesce(s.wholesaler, '')
WHERE c.run_id = %(run)s AND c.quantity IS NULL AND r.period IS NULL AND c.period > %(awaited_after)s;

-- name: analyze
ANALYZE warehouse.exceptions (kind), warehouse.product_years (series_id);
