-- What several pages show.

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
-- What has changed since the current run began. Each column is named as the pages say it.
SELECT EXISTS (
           SELECT FROM warehouse.deliveries d
           WHERE d.kind = 'sales' AND d.first_period <= r.origin
             AND d.id IN (SELECT delivery_id FROM warehouse.delivery_changes WHERE changed_at > r.started_at)
             AND (d.status = 'stored') <> (d.id IN (SELECT delivery_id FROM warehouse.run_deliveries WHERE run_id = r.id))
       ) AS sales,
       EXISTS (
           SELECT FROM planner.corrections
           WHERE action IN ('keep', 'not_typical', 'clear_mark')
           GROUP BY period, wholesaler, product
           HAVING (array_agg(action ORDER BY id DESC))[1]
               <> coalesce((array_agg(action ORDER BY id DESC) FILTER (WHERE made_at <= r.started_at))[1], 'clear_mark')
       ) AS marks,
       EXISTS (
           -- A new price or stock changes no forecast.
           SELECT
           FROM (SELECT max(id) AS now, max(id) FILTER (WHERE loaded_at <= r.started_at) AS was FROM warehouse.product_tables) t
           JOIN warehouse.product_rows p ON p.table_id IN (t.now, t.was) AND t.now IS DISTINCT FROM t.was
           WHERE num_nonnulls(replaces, end_date, generic_entry, launch_date) > 0
           GROUP BY product, replaces, end_date, generic_entry, launch_date, "like", peak_quantity
           HAVING count(*) = 1
       ) AS "the product table"
FROM warehouse.current_run r;
