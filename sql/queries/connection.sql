-- name: begin
-- Set for each transaction, so that neither the server's defaults nor a pooler can change how values are written.
SET LOCAL DateStyle = 'ISO';
SET LOCAL extra_float_digits = 1;
SET LOCAL work_mem = '64MB';
SET LOCAL jit = off;

-- name: lock_writers
SELECT pg_advisory_xact_lock(hashtext('rxforecast'), 0);

-- name: try_lock_month
SELECT pg_try_advisory_lock(hashtext('rxforecast month'), %(month)s - DATE '1970-01-01');
