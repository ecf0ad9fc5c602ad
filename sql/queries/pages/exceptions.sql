-- The Exceptions page.

-- name: exceptions_rows
SELECT *, count(*) OVER () AS total
FROM planner.exceptions
WHERE status = %(status)s AND %(kind)s IN ('', kind)
ORDER BY rank
LIMIT %(limit)s OFFSET %(offset)s;

-- name: exceptions_counts
SELECT status, kind, count(*) FROM planner.exceptions GROUP BY 1, 2;

-- name: exceptions_basis
SELECT (SELECT backfill FROM warehouse.recorded_runs WHERE id = (SELECT id FROM warehouse.previous_run)) AS after_backfill,
       -- The first release stored no episodes.
       settings ->> 'clean' = 'false' OR starts_with(version, '0.1.') AS without_episodes
FROM warehouse.current_run;

-- name: notes_on
SELECT * FROM planner.exception_notes WHERE coalesce(product, '') = ANY (%(products)s::text[]) ORDER BY id;
