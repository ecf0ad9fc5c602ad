-- name: deliveries
-- Those that count, oldest first. With a deadline: those received by it, and also those that were in force on that
-- day and were withdrawn later, since a withdrawal is a correction like any other.
SELECT d.id, d.kind, d.received, d.first_period, d.last_period, d.columns, t.known_from
FROM warehouse.deliveries d
LEFT JOIN warehouse.side_tables t ON t.delivery_id = d.id
WHERE (%(known_by)s::date IS NULL OR d.received <= %(known_by)s)
  AND (d.status = 'stored' OR %(known_by)s::date < (now() AT TIME ZONE 'UTC')::date AND 'stored' = (
      SELECT c.status FROM warehouse.delivery_changes c
      WHERE c.delivery_id = d.id AND (c.changed_at AT TIME ZONE 'UTC')::date <= %(known_by)s
      ORDER BY c.changed_at DESC LIMIT 1
  ))
ORDER BY d.received, d.id;

-- name: cells
SELECT series_id, period, delivery_id, quantity {columns}
FROM warehouse.delivered
WHERE period <= %(last)s AND CASE WHEN %(in_force)s THEN in_force ELSE delivery_id = ANY (%(deliveries)s::integer[]) END;

-- name: side_table
SELECT parquet FROM warehouse.side_tables WHERE delivery_id = %(id)s;

-- name: released
-- The reports in deliveries that were held for their volume, and count all the same.
SELECT DISTINCT x.delivery_id, x.period, s.wholesaler
FROM warehouse.deliveries d
JOIN warehouse.delivered x ON x.delivery_id = d.id AND x.period BETWEEN d.first_period AND d.last_period
JOIN warehouse.series s ON s.id = x.series_id
WHERE d.id = ANY (%(deliveries)s::integer[]) AND (
    d.checks @> '[{"check": "volume", "success": false}]'
    OR d.checks @> '[{"check": "restated to a fraction", "success": false}]'
);
