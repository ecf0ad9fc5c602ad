-- name: exception
SELECT origin, first_period, observed - expected AS gap, status
FROM planner.exceptions
WHERE kind = %(kind)s AND product IS NOT DISTINCT FROM %(product)s AND wholesaler IS NOT DISTINCT FROM %(wholesaler)s;

-- name: append
INSERT INTO warehouse.exception_notes (
    made_by, origin, action, kind, product, wholesaler, first_period, gap, snoozed_until, comment
) VALUES (
    %(by)s, %(origin)s, %(action)s, %(kind)s, %(product)s, %(wholesaler)s, %(first_period)s, %(gap)s,
    current_date + %(days)s::integer, nullif(%(comment)s, '')
);

-- name: lapse
-- A later origin has been published, and the exceptions are still those of the month before.
INSERT INTO warehouse.exception_notes (origin, action, kind, product, wholesaler)
SELECT closed.origin, 'lapse', gone.*
FROM (SELECT max(origin) AS origin FROM warehouse.recorded_runs) closed
CROSS JOIN LATERAL (
    SELECT kind, product, wholesaler FROM warehouse.standing_notes WHERE origin <= closed.origin
    EXCEPT
    SELECT kind, product, wholesaler FROM planner.exceptions
) gone
WHERE closed.origin < (SELECT origin FROM warehouse.current_run);
