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

-- name: cells_in_force
SELECT * FROM warehouse.delivered WHERE period <= %(last)s AND in_force

-- name: cells_as_delivered
-- Each as the last of these deliveries to hold it gave it.
SELECT DISTINCT ON (series_id, period) *
FROM warehouse.delivered
JOIN unnest(%(deliveries)s::integer[]) WITH ORDINALITY AS counted (delivery_id, arrival) USING (delivery_id)
WHERE period <= %(last)s
ORDER BY series_id, period, arrival DESC

-- name: checksum
-- Each value is hashed together with its cell, so the sum also changes when values change places.
sum(hashfloat8extended({value}, hashint4extended(series_id, period - DATE '1800-01-01')))::text AS {name}

-- name: reports
SELECT s.wholesaler, period, delivery_id, count(*) AS cells, {checksums}
FROM ({cells}
) x
JOIN warehouse.series s ON s.id = x.series_id
GROUP BY 1, 2, 3;

-- name: series
SELECT series_id, s.wholesaler, s.product, launch
FROM (
    SELECT series_id, min(period) AS launch FROM ({cells}
    ) x GROUP BY 1
) sold
JOIN warehouse.series s ON s.id = sold.series_id;

-- name: sales
SELECT series_id, period, {values} FROM ({cells}
) x WHERE series_id = ANY (%(series)s::integer[]);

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
