CREATE OR REPLACE VIEW planner.delivery_status AS
WITH reported AS (
    SELECT coalesce(wholesaler, '') AS name, max(period) AS last_period FROM warehouse.reports GROUP BY 1
), sent AS (
    SELECT coalesce(named.name, '') AS name, d.id, d.name AS file, d.status, d.received, d.rows_quarantined
    FROM warehouse.deliveries d
    LEFT JOIN LATERAL unnest(d.wholesalers) named (name) ON true
    WHERE d.kind = 'sales' AND d.status <> 'withdrawn' AND d.id NOT IN (SELECT id FROM warehouse.replaced_deliveries)
), latest AS (
    SELECT DISTINCT ON (name) *, count(*) FILTER (WHERE status = 'held') OVER (PARTITION BY name) AS held
    FROM sent
    ORDER BY name, received DESC, id DESC
), due AS (
    SELECT date_trunc('month', max(period))::date AS month FROM warehouse.reports
)
SELECT nullif(name, '') AS wholesaler, due.month,
       CASE WHEN latest.status = 'held' THEN 'held'
            WHEN reported.last_period >= due.month THEN 'reported'
            WHEN reported.last_period < due.month - interval '6 months' OR ends.end_date < due.month THEN 'inactive'
            ELSE 'missing' END AS status,
       reported.last_period, latest.id AS delivery, latest.file, latest.received, latest.rows_quarantined,
       latest.held AS deliveries_held
FROM latest
LEFT JOIN reported USING (name)
LEFT JOIN warehouse.wholesaler_ends ends ON ends.wholesaler = name
CROSS JOIN due;

COMMENT ON VIEW planner.delivery_status IS 'Where each wholesaler stands with the latest month.';
COMMENT ON COLUMN planner.delivery_status.wholesaler IS 'NULL for sales that name none.';
COMMENT ON COLUMN planner.delivery_status.month IS 'The latest month that any wholesaler has reported.';
COMMENT ON COLUMN planner.delivery_status.status IS
    'reported, missing, held (its latest delivery failed validation) '
    'or inactive (it has ended, merged, or been silent for over six months).';
COMMENT ON COLUMN planner.delivery_status.last_period IS 'The last period that it has reported.';
COMMENT ON COLUMN planner.delivery_status.delivery IS 'The number of its latest delivery.';
COMMENT ON COLUMN planner.delivery_status.file IS 'That delivery''s name.';
COMMENT ON COLUMN planner.delivery_status.received IS 'When that came.';
COMMENT ON COLUMN planner.delivery_status.rows_quarantined IS 'How many of its rows could not be read.';
COMMENT ON COLUMN planner.delivery_status.deliveries_held IS 'How many of the wholesaler''s deliveries are held back, and not yet replaced.';
