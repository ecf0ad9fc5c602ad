-- The Deliveries pages.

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
SELECT id, kind, status, name, wholesalers, received, freq, first_period, last_period, rows_read, rows_stored,
       rows_quarantined, notices, causes, id IN (SELECT id FROM warehouse.replaced_deliveries) AS replaced,
       EXISTS (SELECT FROM warehouse.data_docs WHERE delivery_id = id) AS has_report
FROM warehouse.deliveries WHERE id = %(delivery)s;

-- name: delivery_rows
SELECT *, count(*) OVER () AS total
FROM warehouse.quarantine
WHERE delivery_id = %(delivery)s
ORDER BY source, line
LIMIT %(limit)s OFFSET %(offset)s;

-- name: deliveries_tables
-- The table of each kind that is in force.
SELECT DISTINCT ON (kind) kind, name, loaded_at
FROM (
    SELECT id, 'products' AS kind, name, loaded_at FROM warehouse.product_tables
    UNION ALL
    SELECT id, kind, name, loaded_at FROM warehouse.lot_tables
) loaded
ORDER BY kind, id DESC;

-- name: deliveries_waiting
SELECT id, name, made_by, made_at FROM warehouse.uploads WHERE outcome IS NULL ORDER BY id;

-- name: stored_upload
SELECT outcome FROM warehouse.uploads WHERE id = %(upload)s AND outcome IS NOT NULL;

-- name: delivery_record
SELECT changed_at, status, reason FROM warehouse.delivery_changes WHERE delivery_id = %(delivery)s AND status <> 'pending'
UNION ALL
SELECT made_at, 'uploaded', 'By ' || made_by FROM warehouse.uploads WHERE delivery_id = %(delivery)s
ORDER BY changed_at DESC;
