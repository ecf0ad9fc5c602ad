-- A product's page.

-- name: series
SELECT s.id, s.wholesaler
FROM warehouse.series s
WHERE s.product = %(product)s AND EXISTS (SELECT FROM warehouse.forecasts WHERE run_id = %(id)s AND series_id = s.id)
ORDER BY s.wholesaler NULLS FIRST;

-- name: product_facts
SELECT c.product, c.name, c.abc, c.xyz, p.atc, p.price, p.replaces, p.end_date, p.generic_entry, p.launch_date,
       ARRAY(SELECT product FROM warehouse.products WHERE replaces = c.product ORDER BY 1) AS successors
FROM planner.product_classes c LEFT JOIN warehouse.products p USING (product)
WHERE c.product = %(product)s;

-- name: product_sales
-- With its predecessor's. Summed over wholesalers unless one is named.
SELECT product = %(product)s AS own, period, sum(quantity) AS quantity, sum(cleaned) AS cleaned,
       bool_or(reason IS NOT NULL) AS repaired
FROM planner.sales
WHERE product = ANY (ARRAY[%(product)s, (SELECT replaces FROM warehouse.products WHERE product = %(product)s)])
  AND (%(wholesaler)s::text IS NULL OR wholesaler = %(wholesaler)s) AND period <= %(origin)s
GROUP BY 1, 2
ORDER BY period;

-- name: product_repairs
SELECT period, wholesaler, quantity, cleaned, reason
FROM planner.sales
WHERE product = %(product)s AND (%(wholesaler)s::text IS NULL OR wholesaler = %(wholesaler)s) AND reason IS NOT NULL
ORDER BY period DESC, wholesaler
LIMIT 200;

-- name: product_marks
SELECT * FROM planner.marks
WHERE coalesce(product, %(product)s) = %(product)s AND coalesce(wholesaler = %(wholesaler)s, true)
ORDER BY period DESC, wholesaler;

-- name: product_forecast
SELECT f.period, f.forecast, f.q10, f.q30, f.q70, f.q90, f.model, o.final, o.override, o.reason,
       (SELECT forecast FROM warehouse.forecasts p
        WHERE p.run_id = (SELECT id FROM warehouse.previous_run) AND p.series_id = f.series_id
          AND p.period + 0 = f.period) AS previous
FROM warehouse.forecasts f
LEFT JOIN warehouse.finals o USING (run_id, series_id, period)
WHERE f.run_id = %(id)s AND f.series_id = %(series)s
ORDER BY f.horizon;

-- name: product_earlier
SELECT r.origin, f.period, f.forecast, a.actual
FROM (SELECT id, origin FROM warehouse.recorded_runs ORDER BY origin DESC LIMIT 13) r
CROSS JOIN LATERAL (SELECT * FROM warehouse.all_forecasts WHERE run_id = r.id AND series_id = %(series)s OFFSET 0) f
LEFT JOIN warehouse.actuals a ON a.series_id = %(series)s AND a.period = f.period
WHERE f.period <= (SELECT max(period) FROM warehouse.reports)
ORDER BY r.origin, f.period;

-- name: product_accuracy
SELECT * FROM planner.accuracy_by_product WHERE product = %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s;

-- name: product_models
SELECT model, weight, backtest_mase, backtest_wape
FROM warehouse.members
WHERE run_id = %(id)s AND series_id = %(series)s
ORDER BY weight DESC NULLS LAST, model;

-- name: product_fallbacks
SELECT model, answered_by, cause FROM warehouse.fallbacks WHERE run_id = %(id)s AND series_id = %(series)s ORDER BY model;

-- name: product_cover
SELECT * FROM planner.stock_cover WHERE product = %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s;

-- name: product_expiry
SELECT * FROM planner.expiry_risk WHERE product = %(product)s AND %(wholesaler)s::text IS NULL;

-- name: product_exceptions
SELECT kind, wholesaler, detail, explanation, status FROM planner.exceptions WHERE product = %(product)s ORDER BY rank;

-- name: product_record
-- The periods of one change share a line.
SELECT made_at, made_by, action, wholesaler, min(period) AS first, max(period) AS last, quantity, reason
FROM planner.corrections
WHERE product = %(product)s
GROUP BY made_at, made_by, action, wholesaler, quantity, reason
ORDER BY max(id) DESC
LIMIT 100;
