-- What the pages show. Each part of a page is one query, named PAGE_PART.

-- name: run
SELECT id, origin, freq, month, horizon, series, products, missing, published_at,
       (origin + ('1 ' || freq)::interval)::date - 1 AS origin_end
FROM warehouse.current_run;

-- name: unpublished
-- The latest attempt, if it says more than the current forecast does.
SELECT id, month, status, causes
FROM warehouse.runs
WHERE status IN ('running', 'failed', 'held')
  AND NOT EXISTS (SELECT FROM warehouse.current_run c WHERE (c.origin, c.id) > (runs.origin, runs.id))
ORDER BY origin DESC, id DESC
LIMIT 1;

-- name: wholesalers
SELECT * FROM planner.delivery_status ORDER BY status = 'inactive', status = 'reported', wholesaler;

-- name: stale
-- Whether sales or marks have come in since the current run began.
SELECT EXISTS (SELECT FROM planner.marks WHERE made_at > r.started_at) AS marks,
       EXISTS (
           SELECT FROM warehouse.delivery_changes c JOIN warehouse.deliveries d ON d.id = c.delivery_id
           WHERE c.changed_at > r.started_at AND d.kind = 'sales'
             AND (d.status = 'stored') <> (d.id IN (SELECT delivery_id FROM warehouse.run_deliveries WHERE run_id = r.id))
       ) AS sales
FROM warehouse.current_run r;

-- name: overview_attention
-- A row for each product, or silent wholesaler: its largest exception, and the kinds of the others.
SELECT *, count(*) OVER () AS total
FROM (
    SELECT *, row_number() OVER subject AS place,
           array_agg(kind) OVER (subject ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS also
    FROM planner.exceptions
    WHERE kind NOT IN ('coming stock-out', 'coming expiry')  -- they have a list of their own
    WINDOW subject AS (PARTITION BY product, CASE WHEN product IS NULL THEN wholesaler END ORDER BY rank)
) exceptions
WHERE place = 1
ORDER BY rank
LIMIT 8;

-- name: overview_risks
-- The largest of each kind.
SELECT *
FROM (
    SELECT *, row_number() OVER (PARTITION BY kind ORDER BY rank) AS place, sum(value) OVER (PARTITION BY kind) AS all_value,
           sum(volume) OVER (PARTITION BY kind) AS all_volume
    FROM planner.exceptions
    WHERE kind IN ('coming stock-out', 'coming expiry')
) risks
WHERE place <= 3
ORDER BY kind DESC, place;

-- name: overview_trend
SELECT date_trunc('month', max(period))::date AS month, sum(actual) AS actual, sum(abs_error) AS error,
       sum(naive_abs_error) AS naive_error, sum(points) AS points, sum(covered_points) AS covered
FROM warehouse.scores
WHERE period <= origin + interval '1 month'
  AND (wholesaler IS NOT NULL) = EXISTS (SELECT FROM warehouse.scores WHERE wholesaler IS NOT NULL)
GROUP BY origin
ORDER BY origin DESC
LIMIT 24;

-- name: overview_value_added
SELECT scope, sum(points)::bigint AS points, sum(naive_wape * actual) / sum(actual) AS naive,
       sum(statistical_wape * actual) / sum(actual) AS statistical, sum(final_wape * actual) / sum(actual) AS final
FROM planner.forecast_value_added
WHERE level = 'total' AND actual > 0
GROUP BY scope
ORDER BY scope;

-- name: exceptions_rows
SELECT *, count(*) OVER () AS total
FROM planner.exceptions
WHERE %(kind)s IN ('', kind)
ORDER BY rank
LIMIT %(limit)s OFFSET %(offset)s;

-- name: exceptions_kinds
SELECT kind, count(*) FROM planner.exceptions GROUP BY kind;

-- name: names
SELECT product, concat_ws(' ', product, name, atc) AS words
FROM warehouse.product_years LEFT JOIN warehouse.products USING (product);

-- name: products_rows
WITH listed AS (
    SELECT c.*, y.series_id, y.months, y.next_quarter + coalesce(o.adjustment, 0) AS next_quarter,
           o.adjustment IS NOT NULL AS overridden, count(*) OVER () AS total
    FROM planner.product_classes c
    JOIN warehouse.product_years y USING (product)
    LEFT JOIN (
        SELECT series_id, sum(final - statistical) AS adjustment
        FROM warehouse.finals
        WHERE run_id = %(id)s AND period <= (%(origin)s + interval '3 months')::date
        GROUP BY series_id
    ) o USING (series_id)
    WHERE (%(matches)s::text[] IS NULL OR product = ANY (%(matches)s::text[])) AND %(group)s IN ('', abc, xyz)
), page AS (
    SELECT *, row_number() OVER (
        ORDER BY CASE %(sort)s WHEN 'share' THEN share WHEN 'volume' THEN volume WHEN 'forecast' THEN next_quarter END DESC,
                 lower(coalesce(name, product)), product
    ) AS place
    FROM listed
    ORDER BY place
    LIMIT %(limit)s OFFSET %(offset)s
)
SELECT page.*, p.atc,
       (SELECT warehouse.share(sum(abs_error), sum(actual)) FROM warehouse.series_scores WHERE series_id = page.series_id) AS wape
FROM page LEFT JOIN warehouse.products p USING (product)
ORDER BY place;

-- name: products_exceptions
SELECT product, array_agg(kind ORDER BY rank) AS kinds FROM planner.exceptions GROUP BY product;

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
FROM (SELECT id, origin FROM warehouse.published_runs ORDER BY origin DESC LIMIT 13) r
CROSS JOIN LATERAL (SELECT * FROM warehouse.forecasts WHERE run_id = r.id AND series_id = %(series)s OFFSET 0) f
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

-- name: product_position
SELECT * FROM planner.stock_position WHERE product = %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s;

-- name: product_projection
SELECT * FROM planner.stock_projection
WHERE product = %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s
ORDER BY period;

-- name: product_orders
SELECT * FROM planner.suggested_orders
WHERE product = %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s
ORDER BY due;

-- name: product_exceptions
SELECT kind, wholesaler, detail FROM planner.exceptions WHERE product = %(product)s ORDER BY rank;

-- name: product_record
-- The periods of one change share a line.
SELECT made_at, made_by, action, wholesaler, min(period) AS first, max(period) AS last, quantity, reason
FROM planner.corrections
WHERE product = %(product)s
GROUP BY made_at, made_by, action, wholesaler, quantity, reason
ORDER BY max(id) DESC
LIMIT 100;

-- name: orders_to_place
SELECT o.*, p.name
FROM (
    SELECT *, count(*) OVER () AS total
    FROM warehouse.plan_orders
    WHERE now
    ORDER BY urgent DESC, value DESC NULLS LAST, quantity DESC, product, wholesaler
    LIMIT %(limit)s OFFSET %(offset)s
) o
LEFT JOIN warehouse.products p USING (product)
ORDER BY urgent DESC, value DESC NULLS LAST, quantity DESC, product, wholesaler;

-- name: stocks
SELECT *, count(*) OVER () AS total
FROM planner.stock_position
ORDER BY runs_out IS NULL, shortfall_value DESC NULLS LAST, shortfall DESC, product, wholesaler
LIMIT %(limit)s OFFSET %(offset)s;

-- name: batches_at_risk
SELECT *, count(*) OVER () AS total
FROM planner.batch_expiry
WHERE expired >= 0.5
ORDER BY value DESC NULLS LAST, expired DESC, product, wholesaler, expiry
LIMIT %(limit)s OFFSET %(offset)s;

-- name: shares
SELECT *, count(*) OVER () AS total
FROM planner.allocation
ORDER BY product, period, wholesaler
LIMIT %(limit)s OFFSET %(offset)s;

-- name: stock_batches
SELECT * FROM planner.batch_expiry
WHERE product = %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s
ORDER BY expiry, due NULLS FIRST;

-- name: stock_shares
SELECT * FROM planner.allocation WHERE product = %(product)s AND %(wholesaler)s::text IS NULL ORDER BY period, wholesaler;

-- name: deliveries_rows
SELECT id, kind, status, name, wholesalers, received, freq, first_period, last_period, rows_stored, rows_quarantined,
       count(*) OVER () AS total
FROM warehouse.deliveries
ORDER BY received DESC, id DESC
LIMIT %(limit)s OFFSET %(offset)s;

-- name: deliveries_quarantine
SELECT d.name, q.*
FROM (
    SELECT id, name, received FROM warehouse.deliveries
    WHERE rows_quarantined > 0 AND status <> 'withdrawn' ORDER BY received DESC, id DESC LIMIT 5
) d
CROSS JOIN LATERAL (SELECT * FROM warehouse.quarantine WHERE delivery_id = d.id ORDER BY source, line LIMIT 5) q
ORDER BY d.received DESC, d.id DESC, q.source, q.line;

-- name: delivery_facts
SELECT id, status, name, wholesalers, received, freq, first_period, last_period, rows_read, rows_stored,
       rows_quarantined, notices, causes, id IN (SELECT id FROM warehouse.replaced_deliveries) AS replaced,
       EXISTS (SELECT FROM warehouse.data_docs WHERE delivery_id = id) AS has_report
FROM warehouse.deliveries WHERE id = %(delivery)s;

-- name: delivery_rows
SELECT *, count(*) OVER () AS total
FROM warehouse.quarantine
WHERE delivery_id = %(delivery)s
ORDER BY source, line
LIMIT %(limit)s OFFSET %(offset)s;
