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
-- Whether sales or marks have come in since the current run began.
SELECT EXISTS (SELECT FROM planner.marks WHERE made_at > r.started_at) AS marks,
       EXISTS (
           SELECT FROM warehouse.delivery_changes c JOIN warehouse.deliveries d ON d.id = c.delivery_id
           WHERE c.changed_at > r.started_at AND d.kind = 'sales'
             AND (d.status = 'stored') <> (d.id IN (SELECT delivery_id FROM warehouse.run_deliveries WHERE run_id = r.id))
       ) AS sales
FROM warehouse.current_run r;
