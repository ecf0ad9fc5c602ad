-- A synthetic warehouse for timing the pages: 48 months of sales, and a run for each of the last origins.
-- Rows lie in the order in which the pipeline writes them.

SELECT setseed(0.5);
CREATE TEMPORARY TABLE shapes AS
SELECT number, 'P' || lpad(number::text, 5, '0') AS product, exp(3 + 5 * random()) AS level, 0.4 * random() AS swing
FROM generate_series(1, %(products)s) number;
INSERT INTO warehouse.series (product, wholesaler)
SELECT product, 'W' || nullif(place, 0) FROM shapes, generate_series(0, %(wholesalers)s) place ORDER BY product, place;
CREATE TEMPORARY TABLE sized AS
SELECT id, number, wholesaler, swing, wholesaler IS NOT NULL OR %(wholesalers)s = 0 AS sells,
       level * CASE WHEN wholesaler IS NULL THEN greatest(%(wholesalers)s, 1) ELSE 1 END AS level
FROM warehouse.series JOIN shapes USING (product) ORDER BY id;
CREATE TEMPORARY TABLE calendar AS
SELECT ago, (%(origin)s - ago * interval '1 month')::date AS period, cos(ago * pi() / 6) AS season
FROM generate_series(47, -12, -1) ago;
ANALYZE sized, calendar;

INSERT INTO warehouse.deliveries (
    kind, status, name, wholesalers, received, sha256, rows_sha256, freq, first_period, last_period, columns,
    rows_read, rows_stored, rows_quarantined, notices, causes, checks
)
SELECT 'sales', 'stored', period || '.csv', array_remove(ARRAY[wholesaler], NULL), period + 35, md5(random()::text), '',
       'month', period, period, '{}', %(products)s + 100, %(products)s, 100, '{}', '{}', '[]'
FROM calendar, (SELECT DISTINCT wholesaler FROM sized WHERE sells) senders
WHERE ago >= 0 AND (ago, wholesaler) IS DISTINCT FROM (2, 'W1')
ORDER BY period, wholesaler;
INSERT INTO warehouse.quarantine (delivery_id, line, column_name, value, cause, row_text)
SELECT id, line, 'quantity', 'n.d.', '"n.d." is not a number', 'P00001,n.d.'
FROM warehouse.deliveries, generate_series(1, 100) line;
INSERT INTO warehouse.delivered (series_id, period, quantity, delivery_id, in_force)
SELECT s.id, c.period,
       round(level * (1 + swing * season) * (0.7 + 0.6 * random()) * CASE WHEN ago = 0 AND mod(number, 40) = 0 THEN 0.1 ELSE 1 END),
       d.id, true
FROM warehouse.deliveries d
JOIN calendar c ON c.period = d.first_period
JOIN sized s ON s.sells AND coalesce(s.wholesaler, '') = coalesce(d.wholesalers[1], '')
ORDER BY d.id, s.id;

INSERT INTO warehouse.runs (month, origin, freq, status, replay, settings, version, fingerprint, missing, horizon, series,
                            products, finished_at, published_at)
SELECT period, period, 'month', 'published', false, '{}', '', '', '{}', 12, (SELECT count(*) FROM sized WHERE sells),
       %(products)s, now(), now()
FROM calendar WHERE ago BETWEEN 0 AND %(origins)s - 1 ORDER BY period;
INSERT INTO warehouse.forecasts (run_id, series_id, horizon, period, forecast, q10, q20, q30, q40, q50, q60, q70, q80, q90,
                                 q95, q99, naive, scale, model)
SELECT run, id, horizon, period, m, 0.8 * m, 0.87 * m, 0.92 * m, 0.96 * m, m, 1.04 * m, 1.08 * m, 1.13 * m, 1.2 * m,
       1.27 * m, 1.4 * m, m * (0.7 + 0.6 * random()), 0.2 * level, 'auto'
FROM (
    SELECT r.id AS run, o.ago - c.ago AS horizon, c.period, c.season
    FROM warehouse.runs r JOIN calendar o ON o.period = r.origin JOIN calendar c ON o.ago - c.ago BETWEEN 1 AND 12
    ORDER BY 1, 2
) ahead
CROSS JOIN LATERAL (
    SELECT id, level, level * (1 + swing * season) * (1 + 0.15 * sin(number::float8 * run)) AS m FROM sized OFFSET 0
) means;

-- Nothing reads the cumulative demand of earlier runs, and its key leads straight past them.
INSERT INTO warehouse.cumulative (run_id, series_id, horizon, forecast, q10, q20, q30, q40, q50, q60, q70, q80, q90, q95, q99)
SELECT run_id, series_id, horizon, m, 0.85 * m, 0.9 * m, 0.94 * m, 0.97 * m, m, 1.03 * m, 1.06 * m, 1.1 * m, 1.15 * m,
       1.2 * m, 1.3 * m
FROM (
    SELECT *, sum(forecast) OVER (PARTITION BY run_id, series_id ORDER BY horizon) AS m
    FROM warehouse.forecasts WHERE run_id > %(origins)s - 2
) summed;
INSERT INTO warehouse.members (run_id, series_id, model, weight, backtest_mase, backtest_wape)
SELECT r.id, s.id, model, 0.1, 0.8, 0.2
FROM warehouse.runs r
CROSS JOIN LATERAL (SELECT id, 'model_' || generate_series(1, 10) AS model FROM sized WHERE r.id > 0 OFFSET 0) s;
INSERT INTO warehouse.cleaned (run_id, series_id, period, quantity, cleaned, reason)
SELECT r.id, s.id, c.period, x.quantity, s.level, CASE WHEN x.quantity IS NULL THEN 'not reported' ELSE 'spike' END
FROM sized s
JOIN calendar c ON s.sells AND c.ago >= 0 AND (mod(s.id + c.ago, 50) = 0 OR (c.ago, s.wholesaler) = (2, 'W1'))
LEFT JOIN warehouse.delivered x ON x.series_id = s.id AND x.period = c.period
JOIN warehouse.runs r ON r.origin >= c.period
ORDER BY 1, 2, 3;
INSERT INTO warehouse.episodes (run_id, series_id, kind, first_period, last_period, ended, usual, sold, wholesalers)
SELECT (SELECT max(id) FROM warehouse.runs), id, 'shortage', %(origin)s, %(origin)s, false, level, level / 10, %(wholesalers)s
FROM sized WHERE wholesaler IS NULL AND mod(number, 40) = 0;

INSERT INTO warehouse.product_tables (name) VALUES ('products.csv');
INSERT INTO warehouse.product_rows (table_id, product, name, atc, price, lead_time, shelf_life, stock)
SELECT 1, product, 'Médicament ' || number || ' 500 mg',
       chr(65 + mod(number, 14)) || '0' || 1 + mod(number, 9) || 'A' || chr(65 + mod(number, 5)) || '0' || mod(number, 4),
       exp(4 * random()), 1 + mod(number, 3), 6 + mod(number, 19), round(level * greatest(%(wholesalers)s, 1) * 8 * random())
FROM shapes;
-- Each month, planners override the next quarter of a hundred products.
INSERT INTO warehouse.corrections (made_by, origin, kind, product, period, quantity, reason)
SELECT 'planner ' || mod(number, 4), r.origin, 'override', product, (r.origin + ahead * interval '1 month')::date,
       round(level * greatest(%(wholesalers)s, 1)), 'A tender'
FROM warehouse.runs r, shapes, generate_series(1, 3) ahead
WHERE mod(number + r.id, greatest(%(products)s / 100, 1)) = 0
ORDER BY r.id;
ANALYZE;
