-- name: table
SELECT wholesaler, end_date, merged_into
FROM warehouse.wholesaler_rows
WHERE table_id = (
    SELECT max(id) FROM warehouse.wholesaler_tables
    WHERE %(known_by)s::date IS NULL OR loaded_at::date <= %(known_by)s
)
ORDER BY wholesaler;

-- name: insert_table
INSERT INTO warehouse.wholesaler_tables (name) VALUES (%(name)s) RETURNING id;

-- name: known
SELECT DISTINCT wholesaler FROM warehouse.reports WHERE wholesaler IS NOT NULL;

-- name: ended
SELECT wholesaler FROM warehouse.wholesaler_ends WHERE end_date < %(period)s;
