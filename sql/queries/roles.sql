-- Roles belong to the server, not to a database, so ours are named after the database.

-- name: state
-- Those that must read the views are the planner role, and our login where it could not be made a member.
WITH named AS (
    SELECT left(current_database(), 48) || '_planner' AS planner
), readers AS (
    SELECT oid, rolname FROM pg_roles, named WHERE rolname = planner
    UNION ALL
    SELECT login.oid, login.rolname
    FROM warehouse.planner_login JOIN pg_roles login ON login.rolname = role
    WHERE NOT EXISTS (SELECT FROM pg_roles p, named WHERE p.rolname = planner AND pg_has_role(login.oid, p.oid, 'USAGE'))
)
SELECT planner,
       (SELECT rolsuper OR rolcreaterole FROM pg_roles WHERE rolname = current_user) AS may_create,
       EXISTS (SELECT FROM pg_roles WHERE rolname = planner) AS present,
       ARRAY(
           SELECT rolname::text FROM readers r
           WHERE NOT has_schema_privilege(r.oid, 'planner', 'USAGE') OR EXISTS (
               SELECT FROM pg_class c
               WHERE c.relnamespace = 'planner'::regnamespace
                 AND c.relkind IN ('r', 'v', 'm')
                 AND NOT has_table_privilege(r.oid, c.oid, 'SELECT')
           )
       ) AS lacking
FROM named;

-- name: is_planner
SELECT coalesce(bool_and(has_schema_privilege(oid, 'USAGE') = (nspname = 'planner')), false)
FROM pg_namespace WHERE nspname IN ('planner', 'warehouse');

-- name: exists
SELECT EXISTS (SELECT FROM pg_roles WHERE rolname = %(role)s);

-- name: create_planner
CREATE ROLE {planner} NOLOGIN;

-- name: grant
GRANT USAGE ON SCHEMA planner TO {reader};
GRANT SELECT ON ALL TABLES IN SCHEMA planner TO {reader};

-- name: create_login
CREATE ROLE {login};

-- name: set_login
ALTER ROLE {login} LOGIN PASSWORD {verifier};
DELETE FROM warehouse.planner_login;

-- name: may_add_members
-- From PostgreSQL 16, CREATEROLE gives no say over a role that somebody else made.
SELECT pg_has_role(%(role)s, 'MEMBER WITH ADMIN OPTION');

-- name: add_member
GRANT {planner} TO {login};

-- name: let_connect
GRANT CONNECT ON DATABASE {database} TO {reader};

-- name: password
SELECT password FROM warehouse.planner_login WHERE role = %(role)s;

-- name: database
SELECT current_database();

-- name: user
SELECT session_user;

-- name: search_planner
SET LOCAL search_path = planner;

-- name: views
SELECT 'planner.' || relname AS view, obj_description(oid) AS description
FROM pg_class WHERE relnamespace = 'planner'::regnamespace AND relkind IN ('r', 'v', 'm') ORDER BY 1;
