-- name: holds_data
SELECT EXISTS (SELECT FROM warehouse.deliveries) OR EXISTS (SELECT FROM warehouse.names);

-- name: count_others
SELECT count(*) FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE n.nspname NOT IN ('warehouse', 'planner', 'pg_toast');

-- name: drop
DROP SCHEMA planner, warehouse CASCADE;

-- name: analyze
-- A backup holds no statistics, and without them the first queries crawl.
ANALYZE;

-- name: reset
-- An archive's script changes the settings of the session, which a pooler would pass on.
RESET ALL;
