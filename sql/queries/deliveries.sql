-- name: freq
SELECT freq FROM warehouse.deliveries WHERE status = 'stored' AND kind <> 'attributes'
UNION ALL
SELECT freq FROM warehouse.published_runs
LIMIT 1;

-- name: names_wholesalers
SELECT wholesaler IS NOT NULL FROM warehouse.reports LIMIT 1;

-- name: same_bytes
SELECT id FROM warehouse.deliveries
WHERE sha256 = %(sha256)s AND kind = %(kind)s
  AND CASE status
      WHEN 'stored' THEN wholesalers = %(wholesalers)s::text[]
      WHEN 'pending' THEN wholesalers = %(wholesalers)s::text[]
      WHEN 'held' THEN rows_sha256 = %(rows_sha256)s
      WHEN 'withdrawn' THEN rows_sha256 = %(rows_sha256)s AND received <= %(received)s
  END
ORDER BY status IN ('stored', 'pending') DESC, id DESC
LIMIT 1;

-- name: displacing
-- The later deliveries, received by a given day, that have changed its figures or yet may.
SELECT later.sha256
FROM warehouse.deliveries d
JOIN warehouse.deliveries later ON (later.received, later.id) > (d.received, d.id)
WHERE d.id = %(id)s AND later.kind = 'sales' AND later.received <= %(received)s
  AND (later.wholesalers && d.wholesalers OR later.wholesalers = d.wholesalers)
  AND later.first_period <= d.last_period AND later.last_period >= d.first_period
  AND CASE
      WHEN later.status = 'withdrawn' OR later.id IN (SELECT id FROM warehouse.replaced_deliveries) THEN false
      WHEN later.status = 'stored' AND d.status = 'stored' THEN EXISTS (
          SELECT FROM warehouse.delivered ours
          JOIN warehouse.sales theirs USING (series_id, period)
          WHERE ours.delivery_id = d.id AND theirs.delivery_id = later.id AND ours.quantity <> theirs.quantity
      )
      ELSE true
  END;

-- name: insert
INSERT INTO warehouse.deliveries (
    kind, status, name, wholesalers, received, sha256, rows_sha256, freq, first_period, last_period, columns,
    rows_read, rows_stored, rows_quarantined, notices, causes, checks, form
) VALUES (
    %(kind)s, %(status)s, %(name)s, %(wholesalers)s, %(received)s, %(sha256)s, %(rows_sha256)s, %(freq)s,
    %(first_period)s, %(last_period)s, %(columns)s, %(rows_read)s, %(rows_stored)s, %(rows_quarantined)s,
    %(notices)s, '{}', '[]', %(form)s
) RETURNING id;

-- name: insert_pending_rows
INSERT INTO warehouse.pending_rows (delivery_id, part, parquet) VALUES (%(id)s, %(part)s, %(parquet)s);

-- name: pending
SELECT DISTINCT delivery_id FROM warehouse.pending_rows ORDER BY delivery_id;

-- name: pending_parts
SELECT count(*) FROM warehouse.pending_rows WHERE delivery_id = %(id)s;

-- name: pending_rows
SELECT parquet FROM warehouse.pending_rows WHERE delivery_id = %(id)s AND part = %(part)s;

-- name: before_verdict
SAVEPOINT before_verdict;

-- name: back_to_before_verdict
ROLLBACK TO before_verdict;

-- name: set_verdict
UPDATE warehouse.deliveries
SET status = %(status)s, notices = notices || %(notices)s::text[], causes = %(causes)s, checks = %(checks)s
WHERE id = %(id)s;
INSERT INTO warehouse.data_docs (delivery_id, page) SELECT %(id)s, %(page)s WHERE %(page)s <> '';

-- name: delete_pending_rows
DELETE FROM warehouse.pending_rows WHERE delivery_id = %(id)s;

-- name: data_docs
SELECT page FROM warehouse.data_docs WHERE delivery_id = %(id)s;

-- name: form
SELECT form FROM warehouse.deliveries WHERE id = %(id)s;

-- name: accepted_before
SELECT EXISTS (
    SELECT FROM warehouse.deliveries
    WHERE status = 'stored' AND sha256 = %(sha256)s AND rows_sha256 = %(rows_sha256)s
);

-- name: sales_of
SELECT x.period, s.wholesaler, s.product, x.quantity
FROM warehouse.sales x
JOIN warehouse.series s ON s.id = x.series_id
WHERE x.period BETWEEN %(first)s AND %(last)s AND (s.wholesaler IS NULL OR s.wholesaler = ANY (%(wholesalers)s::text[]));

-- name: extent_of_sales
SELECT count(DISTINCT period) AS periods, coalesce(sum(products), 0) AS cells
FROM warehouse.reports
WHERE period BETWEEN %(first)s AND %(last)s AND (wholesaler IS NULL OR wholesaler = ANY (%(wholesalers)s::text[]));

-- name: series_of_wholesalers
SELECT id AS series_id, wholesaler, product FROM warehouse.series
WHERE wholesaler IS NULL OR wholesaler = ANY (%(wholesalers)s::text[]);

-- name: sales_of_series
SELECT series_id, period, quantity FROM warehouse.sales
WHERE series_id = ANY (%(series)s::integer[]) AND period BETWEEN %(first)s AND %(last)s;

-- name: last_series
SELECT max(id) FROM warehouse.series;

-- name: earlier_forms
-- For each of these wholesalers, or for sales that name none, the delivery in force that was loaded last.
SELECT id, form FROM warehouse.deliveries
WHERE id IN (
    SELECT max(d.id)
    FROM warehouse.deliveries d
    LEFT JOIN unnest(d.wholesalers) AS named (wholesaler) ON true
    WHERE d.status = 'stored' AND d.form IS NOT NULL
      AND (named.wholesaler = ANY (%(wholesalers)s::text[]) OR d.wholesalers = %(wholesalers)s::text[])
    GROUP BY named.wholesaler
)
ORDER BY id;

-- name: set_status
UPDATE warehouse.deliveries SET status = %(status)s WHERE id = %(id)s;
INSERT INTO warehouse.delivery_changes (delivery_id, status, reason) VALUES (%(id)s, %(status)s, %(reason)s);

-- name: insert_side_table
INSERT INTO warehouse.side_tables (delivery_id, known_from, parquet) VALUES (%(id)s, %(known_from)s, %(parquet)s);

-- name: known_earlier
UPDATE warehouse.side_tables SET known_from = least(known_from, %(known_from)s) WHERE delivery_id = %(id)s;

-- name: future_columns
SELECT DISTINCT unnest(columns) AS name FROM warehouse.deliveries WHERE kind = 'future' AND status = 'stored' ORDER BY 1;

-- name: overlaps
SELECT EXISTS (
    SELECT FROM warehouse.reports
    WHERE period BETWEEN %(first)s AND %(last)s AND (wholesaler IS NULL OR wholesaler = ANY (%(wholesalers)s::text[]))
);

-- name: settle
-- Of the stored deliveries that hold a cell, the one received last is in force. Counts the others' cells that change.
WITH ranked AS (
    SELECT x.ctid AS place, x.in_force,
           d.status = 'stored' AND row_number() OVER (
               PARTITION BY x.series_id, x.period ORDER BY d.status = 'stored' DESC, d.received DESC, d.id DESC
           ) = 1 AS wins
    FROM warehouse.delivered x
    JOIN warehouse.deliveries d ON d.id = x.delivery_id
    WHERE x.period BETWEEN %(first)s AND %(last)s AND x.series_id BETWEEN %(first_series)s AND %(last_series)s
      AND (x.in_force OR d.id = %(id)s OR %(withdrawing)s)
      AND (d.wholesalers && %(wholesalers)s::text[] OR d.wholesalers = %(wholesalers)s::text[])
), changed AS (
    UPDATE warehouse.delivered SET in_force = NOT in_force
    WHERE ctid = ANY (ARRAY(SELECT place FROM ranked WHERE in_force <> wins))
    RETURNING delivery_id
)
SELECT count(*) FROM changed WHERE delivery_id <> %(id)s;

-- name: analyze
ANALYZE warehouse.delivered (series_id, period, delivery_id, in_force), warehouse.series, warehouse.deliveries (id, status);

-- name: refresh_reports
DELETE FROM warehouse.reports WHERE period BETWEEN %(first)s AND %(last)s;
INSERT INTO warehouse.reports (period, wholesaler, quantity, products, delivery_id)
SELECT x.period, s.wholesaler, sum(x.quantity), count(*), max(x.delivery_id)
FROM warehouse.sales x
JOIN warehouse.series s ON s.id = x.series_id
WHERE x.period BETWEEN %(first)s AND %(last)s
GROUP BY x.period, s.wholesaler;

-- name: analyze_reports
ANALYZE warehouse.reports;

-- name: reports
SELECT wholesaler, period, quantity FROM warehouse.reports ORDER BY wholesaler, period;

-- name: reported
SELECT DISTINCT wholesaler FROM warehouse.reports WHERE period BETWEEN %(first)s AND %(last)s AND wholesaler IS NOT NULL;

-- name: list
SELECT id, kind, status, name, wholesalers, received, sha256, rows_sha256, freq, first_period, last_period,
       rows_read, rows_stored, rows_quarantined, notices, causes, loaded_at,
       id IN (SELECT id FROM warehouse.replaced_deliveries) AS replaced
FROM warehouse.deliveries
WHERE %(id)s IS NULL OR id = %(id)s
ORDER BY id;

-- name: changes
SELECT changed_at, status, reason FROM warehouse.delivery_changes WHERE delivery_id = %(id)s ORDER BY changed_at;

-- name: quarantine
SELECT source, line, column_name AS column, cause FROM warehouse.quarantine WHERE delivery_id = %(id)s ORDER BY source, line;

-- name: restatements
-- The cells to which this delivery gives another value than the stored delivery before it did.
SELECT x.period, s.wholesaler, s.product, earlier.quantity AS was, x.quantity, earlier.delivery_id AS earlier_delivery
FROM warehouse.delivered x
JOIN warehouse.deliveries d ON d.id = x.delivery_id
JOIN warehouse.series s ON s.id = x.series_id
CROSS JOIN LATERAL (
    SELECT e.quantity, e.delivery_id
    FROM warehouse.delivered e
    JOIN warehouse.deliveries ed ON ed.id = e.delivery_id AND ed.status = 'stored'
    WHERE e.series_id = x.series_id AND e.period = x.period AND (ed.received, ed.id) < (d.received, d.id)
    ORDER BY ed.received DESC, ed.id DESC
    LIMIT 1
) earlier
WHERE x.delivery_id = %(id)s AND earlier.quantity <> x.quantity
ORDER BY x.period, s.wholesaler, s.product;

-- name: inbox_files
SELECT name, stamp, sha256, read_with, delivery_id, refusal
FROM warehouse.inbox_files
WHERE %(name)s IS NULL OR name = %(name)s;

-- name: remember_file
INSERT INTO warehouse.inbox_files (name, stamp, sha256, read_with, delivery_id, refusal)
VALUES (%(name)s, %(stamp)s, %(sha256)s, %(read_with)s, %(delivery_id)s, %(refusal)s)
ON CONFLICT (name) DO UPDATE
SET (stamp, sha256, read_with, delivery_id, refusal) =
    (excluded.stamp, excluded.sha256, excluded.read_with, excluded.delivery_id, excluded.refusal);

-- name: forget_files
DELETE FROM warehouse.inbox_files WHERE name = ANY (%(names)s::text[]);
