-- The Exceptions page.

-- name: exceptions_rows
SELECT *, count(*) OVER () AS total
FROM planner.exceptions
WHERE %(kind)s IN ('', kind)
ORDER BY rank
LIMIT %(limit)s OFFSET %(offset)s;

-- name: exceptions_kinds
SELECT kind, count(*) FROM planner.exceptions GROUP BY kind;
