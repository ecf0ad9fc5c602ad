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
