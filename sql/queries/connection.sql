-- Nothing here outlasts its transaction: behind a pooler, the next one may be another client's.

-- name: begin
-- Set for each transaction, so that neither the server's defaults nor a pooler can change how values are written.
SET LOCAL DateStyle = 'ISO';
SET LOCAL extra_float_digits = 1;
SET LOCAL work_mem = '64MB';
SET LOCAL jit = off;

-- name: begin_own
-- For our own statements, but not a person's query. Deadlines are days in UTC, and a transaction stays open while
-- Python works on its rows. pg_dump leaves views forbidden in a pooled session. Older servers lack some of these.
SELECT set_config(name, value, true)
FROM (VALUES
    ('TimeZone', 'UTC'),
    ('idle_in_transaction_session_timeout', '0'),
    ('transaction_timeout', '0'),
    ('restrict_nonsystem_relation_kind', '')
) wanted (name, value)
WHERE current_setting(name, true) IS NOT NULL;

-- name: lock_writers
SELECT pg_advisory_xact_lock(hashtext('rxforecast'), 0);

-- name: hold_schema
-- A writer that takes its turn last holds this meanwhile. A migration would otherwise have the turn, and wait for it.
SELECT pg_advisory_xact_lock_shared(hashtext('rxforecast'), 1);

-- name: lock_schema
SELECT pg_advisory_xact_lock(hashtext('rxforecast'), 1);

-- name: try_lock_month
SELECT pg_try_advisory_xact_lock(hashtext('rxforecast month'), %(month)s - DATE '1970-01-01');

-- name: renew_lease
SET LOCAL idle_in_transaction_session_timeout = %(milliseconds)s;

-- name: next_turn
INSERT INTO warehouse.month_turns AS t (month, turn) VALUES (%(month)s, 1)
ON CONFLICT (month) DO UPDATE SET turn = t.turn + 1
RETURNING turn;

-- name: turn
SELECT turn FROM warehouse.month_turns WHERE month = %(month)s;
