-- What stands out at the current origin. "Month" is that of warehouse.months_ago; %(year)s of them make a year.

-- name: current
SELECT id AS run, origin, freq, horizon, CASE freq WHEN 'month' THEN 12 ELSE 13 END AS year,
       CASE freq WHEN 'month' THEN 1 WHEN 'week' THEN 4 ELSE 28 END AS per_month,
       CASE freq WHEN 'month' THEN origin WHEN 'week' THEN origin - 21 ELSE origin - 27 END AS month_start,
       (SELECT id FROM warehouse.previous_run) AS previous_run, (SELECT origin FROM warehouse.previous_run) AS previous_origin
FROM warehouse.current_run;

-- name: clear
DELETE FROM warehouse.exceptions;
DELETE FROM warehouse.product_years;

-- name: gather_months
-- `demand` is cleaned. `sold` keeps a drop as reported, unless the cleaning knows another cause for it.
DROP TABLE IF EXISTS pg_temp.months;
CREATE TEMPORARY TABLE months ON COMMIT DROP AS
SELECT series_id, warehouse.months_ago(period, %(origin)s, %(freq)s) AS ago,
       sum(CASE WHEN applies THEN c.cleaned ELSE coalesce(x.quantity, 0) END) AS demand,
       sum(CASE WHEN applies AND c.reason <> 'drop' THEN c.cleaned ELSE coalesce(x.quantity, 0) END) AS sold
FROM (
    SELECT series_id, period, quantity FROM warehouse.sales WHERE period BETWEEN %(origin)s - 560 AND %(origin)s
) x
FULL JOIN (
    SELECT * FROM warehouse.cleaned WHERE run_id = %(run)s AND period >= %(origin)s - 560
) c USING (series_id, period)
CROSS JOIN LATERAL (SELECT c.reason IS NOT NULL AND coalesce(c.quantity, 0) = coalesce(x.quantity, 0) AS applies) repair
GROUP BY 1, 2;
ANALYZE months (series_id, ago);

-- name: product_years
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
    WHERE f.run_id = %(run)s AND s.wholesaler IS NULL AND f.period <= (%(origin)s + interval '3 months')::date
    GROUP BY s.id
)
INSERT INTO warehouse.product_years (product, series_id, volume, variation, months, next_quarter)
SELECT product, ahead.id, coalesce(volume, 0), variation, coalesce(months, '{}'), ahead.forecast
FROM ahead LEFT JOIN years USING (product);

-- name: suspected_shortage
-- Judged from the sales alone: a first run has no forecast to compare with, and later ones follow a shortage down.
WITH levels AS (
    SELECT series_id, coalesce(sum(sold) FILTER (WHERE ago = 0), 0) AS sold,
           coalesce(sum(demand) FILTER (WHERE ago = %(year)s), 0) AS year_ago,
           array_agg(demand ORDER BY demand DESC) FILTER (WHERE ago BETWEEN 1 AND 6) AS lately,
           array_agg(demand ORDER BY demand DESC) FILTER (WHERE ago - %(year)s BETWEEN 1 AND 6) AS last_year
    FROM months
    GROUP BY series_id
), usual AS MATERIALIZED (
    -- The third best of six months outlasts three of shortage. Last year's season scales it, though a spike
    -- then must not make this month look low.
    SELECT s.product, sold, lately[2] - lately[3] AS spread,
           CASE WHEN last_year[3] > 0 THEN lately[3] * least(greatest(year_ago, 0) / last_year[3], 1.5) ELSE lately[3] END AS expected,
           EXISTS (
               SELECT FROM warehouse.reports r
               WHERE r.period BETWEEN %(month_start)s AND %(origin)s AND r.wholesaler IS NOT DISTINCT FROM s.wholesaler
           ) AS reported
    FROM levels JOIN warehouse.series s ON s.id = series_id
    WHERE lately[3] > 0
), products AS (
    SELECT product, count(*) AS sellers, count(*) FILTER (WHERE reported) AS reporting,
           count(*) FILTER (WHERE reported AND sold < 0.6 * expected) AS collapsed,
           sum(expected) FILTER (WHERE reported) AS expected, sum(sold) FILTER (WHERE reported) AS sold,
           sqrt(sum(spread * spread)) AS spread
    FROM usual WHERE expected > 0 GROUP BY product
)
INSERT INTO warehouse.exceptions
SELECT 'suspected shortage', product, NULL, %(month_start)s, %(origin)s, expected, sold, collapsed
FROM products
WHERE sold < 0.5 * expected AND collapsed >= least(2, sellers) AND 3 * collapsed >= 2 * reporting
  -- More than an erratic or a slow seller falls by chance.
  AND expected - sold > 3 * greatest(spread, sqrt(expected));

-- name: outside_interval
-- One row for a product: its total if that is outside, else the wholesaler with the largest miss.
WITH sums AS (
    SELECT series_id, min(period) AS first_period, max(period) AS last_period, sum(f.forecast) AS forecast,
           sum(f.q10) AS low, sum(f.q90) AS high, sum(a.actual) AS actual, count(a.actual) = count(*) AS reported
    FROM warehouse.forecasts f
    LEFT JOIN warehouse.actuals a USING (period, series_id)
    WHERE f.run_id = %(previous_run)s AND period BETWEEN %(month_start)s AND %(origin)s
      AND period IN (SELECT period FROM warehouse.reports)
    GROUP BY series_id
), sized AS (
    SELECT s.product, s.wholesaler, sums.*, max(forecast) OVER (PARTITION BY s.product) AS total
    FROM sums JOIN warehouse.series s ON s.id = series_id
)
INSERT INTO warehouse.exceptions
SELECT DISTINCT ON (product) 'outside interval', product, wholesaler, first_period, last_period, forecast, actual
FROM sized
WHERE reported AND greatest(actual, 0) NOT BETWEEN low AND high
  -- Among many wholesalers, one is always outside by chance.
  AND abs(actual - forecast) >= greatest(total * CASE WHEN wholesaler IS NULL THEN 0.1 ELSE 0.25 END, 1)
ORDER BY product, wholesaler IS NULL DESC, abs(actual - forecast) DESC, wholesaler;

-- name: large_revision
-- The next quarter, as a monthly rate like the other exceptions.
INSERT INTO warehouse.exceptions
SELECT 'large revision', product, NULL, min(period), max(period), avg(previous_forecast) * %(per_month)s,
       avg(forecast) * %(per_month)s
FROM planner.forecast_changes
WHERE wholesaler IS NULL AND period <= (%(origin)s + interval '3 months')::date
GROUP BY product
HAVING abs(avg(change)) >= greatest(0.2 * avg(previous_forecast), 1.0 / %(per_month)s);

-- name: lasting_bias
-- The first month of each of the last six forecasts: at least four, and four in five, erred to one side.
WITH firsts AS (
    SELECT s.product, min(x.period) AS first_period, max(x.period) AS last_period, sum(x.forecast) AS forecast,
           sum(x.actual) AS actual
    FROM (SELECT id FROM warehouse.published_runs ORDER BY origin DESC OFFSET 1 LIMIT 6) r
    JOIN warehouse.scored x ON x.run_id = r.id
    JOIN warehouse.series s ON s.id = x.series_id
    WHERE s.wholesaler IS NULL AND x.period <= %(origin)s
      AND x.horizon <= %(per_month)s
    GROUP BY s.product, r.id
), sides AS (
    SELECT product, min(first_period) AS first_period, max(last_period) AS last_period, avg(forecast) AS forecast,
           avg(actual) AS actual, count(*) AS forecasts,
           CASE WHEN sum(forecast - actual) > 0 THEN count(*) FILTER (WHERE forecast > actual)
                ELSE count(*) FILTER (WHERE forecast < actual) END AS leaning
    FROM firsts GROUP BY product
)
INSERT INTO warehouse.exceptions
SELECT 'lasting bias', product, NULL, first_period, last_period, forecast, actual, leaning
FROM sides
WHERE leaning >= 4 AND 5 * leaning >= 4 * forecasts AND abs(forecast - actual) >= greatest(0.1 * abs(actual), 1);

-- name: missing_report
INSERT INTO warehouse.exceptions
SELECT 'missing report', s.product, s.wholesaler, min(c.period), max(c.period), sum(c.cleaned), 0
FROM warehouse.cleaned c
JOIN warehouse.series s ON s.id = c.series_id
LEFT JOIN warehouse.reports r ON r.period = c.period AND coalesce(r.wholesaler, '') = coalesce(s.wholesaler, '')
WHERE c.run_id = %(run)s AND c.quantity IS NULL AND r.period IS NULL AND c.cleaned > 0
  AND c.period > (%(origin)s - interval '6 months')::date
GROUP BY s.id;

-- name: analyze
ANALYZE warehouse.exceptions (kind), warehouse.product_years (series_id);
