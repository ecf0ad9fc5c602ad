-- Roles belong to the server, not to a database, so ours are named after the database.

-- name: state
WITH named AS (SELECT left(current_database(), 48) || '_planner' AS planner)
SELECT planner,
       (SELECT rolsuper OR rolcreaterole FROM pg_roles WHERE rolname = current_user) AS may_create,
       r.oid IS NOT NULL AS present,
       r.oid IS NOT NULL AND has_schema_privilege(r.oid, 'planner', 'USAGE') AND NOT EXISTS (
           SELECT FROM pg_class c
           WHERE c.relnamespace = 'planner'::regnamespace
             AND c.relkind IN ('r', 'v', 'm')
             AND NOT has_table_privilege(r.oid, c.oid, 'SELECT')
       ) AS granted
FROM named LEFT JOIN pg_roles r ON r.rolname = planner;

-- name: is_planner
SELECT coalesce(bool_and(has_schema_privilege(oid, 'USAGE') = (nspname = 'planner')), false)
FROM pg_namespace WHERE nspname IN ('planner', 'warehouse');

-- name: exists
SELECT EXISTS (SELECT FROM pg_roles WHERE rolname = %(role)s);

-- name: create_planner
CREATE ROLE {planner} NOLOGIN;

-- name: grant
GRANT USAGE ON SCHEMA planner TO {planner};
GRANT SELECT ON ALL TABLES IN SCHEMA planner TO {planner};

-- name: create_login
CREATE ROLE {login};

-- name: set_login
ALTER ROLE {login} LOGIN PASSWORD {verifier};
GRANT {planner} TO {login};
GRANT CONNECT ON DATABASE {database} TO {planner};
DELETE FROM warehouse.planner_login;

-- name: password
SELECT password FROM warehouse.planner_login WHERE role = %(role)s;

-- name: database
SELECT current_database();

-- name: search_planner
SET LOCAL search_path = planner;

-- name: views
SELECT 'planner.' || relname AS view, obj_description(oid) AS description
FROM pg_class WHERE relnamespace = 'planner'::regnamespace AND relkind IN ('r', 'v', 'm') ORDER BY 1;
