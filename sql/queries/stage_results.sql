-- name: stages
SELECT DISTINCT stage FROM warehouse.stage_results WHERE month = %(month)s AND fingerprint = %(fingerprint)s;

-- name: pieces
-- A frame's name begins with the number of its part of the products.
SELECT frame, parquet FROM warehouse.stage_results
WHERE month = %(month)s AND fingerprint = %(fingerprint)s AND stage = %(stage)s AND starts_with(frame, %(prefix)s)
ORDER BY frame, part;

-- name: make_room
DELETE FROM warehouse.stage_results
WHERE month = %(month)s AND (fingerprint <> %(fingerprint)s OR stage = %(stage)s) OR stored_at < now() - %(kept)s;

-- name: insert
INSERT INTO warehouse.stage_results (month, fingerprint, stage, frame, part, parquet)
VALUES (%(month)s, %(fingerprint)s, %(stage)s, %(frame)s, %(piece)s, %(parquet)s);

-- name: discard
DELETE FROM warehouse.stage_results WHERE month = %(month)s AND (%(stage)s IS NULL OR stage = %(stage)s);
