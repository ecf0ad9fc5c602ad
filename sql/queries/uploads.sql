-- name: add
DELETE FROM warehouse.uploads WHERE outcome IS NULL AND made_at < now() - %(kept)s;
INSERT INTO warehouse.uploads (kind, name, made_by, content)
VALUES (%(kind)s, %(name)s, %(made_by)s, %(content)s)
RETURNING id;

-- name: get
SELECT id, kind, name, wholesaler, made_by, content, answers, outcome, delivery_id
FROM warehouse.uploads
WHERE id = %(id)s;

-- name: revise
UPDATE warehouse.uploads SET wholesaler = %(wholesaler)s, answers = %(answers)s WHERE id = %(id)s AND outcome IS NULL;

-- name: close
UPDATE warehouse.uploads SET content = NULL, outcome = %(outcome)s, delivery_id = %(delivery)s, made_by = %(by)s
WHERE id = %(id)s AND outcome IS NULL;

-- name: discard
DELETE FROM warehouse.uploads WHERE id = %(id)s AND outcome IS NULL;
