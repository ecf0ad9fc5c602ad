-- name: has_ledger
SELECT EXISTS (SELECT FROM pg_tables WHERE schemaname = 'warehouse' AND tablename = 'migrations');

-- name: create_ledger
CREATE SCHEMA warehouse;
COMMENT ON SCHEMA warehouse IS 'Private to rxforecast; it may change with any version. Read the planner schema.';
CREATE TABLE warehouse.migrations (
    number     integer PRIMARY KEY,
    name       text NOT NULL,
    version    text NOT NULL,
    applied_at timestamptz NOT NULL DEFAULT clock_timestamp()
);

-- name: applied
SELECT number, version FROM warehouse.migrations ORDER BY number;

-- name: record
INSERT INTO warehouse.migrations (number, name, version) VALUES (%(number)s, %(name)s, %(version)s);
