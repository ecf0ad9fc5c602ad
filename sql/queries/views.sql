-- name: applied
SELECT name, sha256, version FROM warehouse.views;

-- name: names_in_use
SELECT relname FROM pg_class WHERE relnamespace = 'planner'::regnamespace;

-- name: record
INSERT INTO warehouse.views (name, sha256, version) VALUES (%(name)s, %(sha256)s, %(version)s)
ON CONFLICT (name) DO UPDATE SET sha256 = excluded.sha256, version = excluded.version;
