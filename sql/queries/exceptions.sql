-- The evidence for the rules in forecasting/planning/exceptions. "Month" is that of warehouse.months_ago.

-- name: clear
DELETE FROM warehouse.exceptions;
DELETE FROM warehouse.product_years;

-- name: sum_months
-- `demand` is cleaned. `sold` keeps a drop as reported, unless the cleaning knows another cause for it.
DROP TABLE IF EXISTS pg_temp.months;
CREATE TEMPORARY TABLE months ON COMMIT DROP AS
SELECT series_id, warehouse.months_ago(period, %(origin)s, %(freq)s) AS ago,
       sum(CASE WHEN applies THEN c.cleaned ELSE coalesce(x.quantity, 0) END) AS demand,
       sum(CASE WHEN applies AND c.reason <> 'drop' THEN c.cleaned ELSE coalesce(x.quantity, 0) END) AS sold
FROM (
    SELECT series_id, period, quantity FROM warehouse.sales WHERE period BETWEEN %(origin)s - %(days)s AND %(origin)s
) x
FULL JOIN (
    SELECT * FROM warehouse.cleaned WHERE run_id = %(run)s AND period >= %(origin)s - %(days)s
) c USING (series_id, period)
CROSS JOIN LATERAL (SELECT c.reason IS NOT NULL AND coalesce(c.quantity, 0) = coalesce(x.quantity, 0) AS applies) repair
GROUP BY 1, 2;
ANALYZE months (series_id, ago);

-- name: product_years
-- %(year)s months make a year. A month without sales counts as zero, from the product's first on.
WITH totals AS (
    SELECT s.product, m.ago, sum(m.demand) AS demand
    FROM months m JOIN warehouse.series s ON s.id = m.series_id
    GROUP BY 1, 2
), ages AS (
    SELECT product, least(max(ago), %(year)s - 1) AS oldest FROM totals GROUP BY product
), years AS (
    SELECT product, sum(filled) AS volume, stddev_samp(filled) / nullif(greatest(avg(filled), 0), 0) AS variation,
           array_agg(filled ORDER BY ago DESC) AS months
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
INSERT INTO warehouse.product_years (product, series_id, volume, variation, months, next_quarter)
SELECT product, ahead.id, coalesce(volume, 0), variation, coalesce(months, '{}'), ahead.forecast
FROM ahead LEFT JOIN years USING (product);

-- name: monthly_sales
SELECT s.wholesaler, s.product, m.ago, m.demand, m.sold,
       coalesce(s.wholesaler, '') IN (
           SELECT coalesce(wholesaler, '') FROM warehouse.reports WHERE period BETWEEN %(month_start)s AND %(origin)s
       ) AS reported
FROM months m
JOIN warehouse.series s ON s.id = m.series_id;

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
FROM (SELECT id FROM warehouse.published_runs ORDER BY origin DESC OFFSET 1 LIMIT %(earlier_runs)s) r
JOIN warehouse.scored x ON x.run_id = r.id
JOIN warehouse.series s ON s.id = x.series_id
WHERE s.wholesaler IS NULL AND x.period <= %(origin)s AND x.horizon <= %(periods_per_month)s;

-- name: estimates
-- Of the periods that were not reported when the run was made, and have not been since.
SELECT s.wholesaler, s.product, c.period, c.cleaned
FROM warehouse.cleaned c
JOIN warehouse.series s ON s.id = c.series_id
LEFT JOIN warehouse.reports r ON r.period = c.period AND coalesce(r.wholesaler, '') = coalesce(s.wholesaler, '')
WHERE c.run_id = %(run)s AND c.quantity IS NULL AND r.period IS NULL AND c.period > %(awaited_after)s;

-- name: analyze
ANALYZE warehouse.exceptions (kind), warehouse.product_years (series_id);
