-- name: last_entry
SELECT coalesce(max(id), 0) FROM warehouse.corrections WHERE kind = 'override';

-- name: sales_in
SELECT through FROM warehouse.sales_in;

-- name: is_known
SELECT EXISTS (SELECT FROM warehouse.forecasts WHERE run_id = %(run)s);

-- name: products
-- Those of the run, or with a code those of one ATC group.
SELECT s.product
FROM warehouse.series s
LEFT JOIN warehouse.products p USING (product)
WHERE s.wholesaler IS NULL AND (%(atc)s::text IS NULL OR starts_with(upper(p.atc), upper(%(atc)s)))
  AND EXISTS (SELECT FROM warehouse.forecasts WHERE run_id = %(run)s AND series_id = s.id AND horizon = 1)
ORDER BY 1;

-- name: forecasts
SELECT f.run_id, s.product, f.period, s.wholesaler, f.series_id, f.horizon, f.forecast AS statistical, f.naive
FROM warehouse.series s
JOIN warehouse.forecasts f ON f.series_id = s.id
WHERE f.run_id = %(run)s AND s.product = ANY (%(products)s::text[]) AND f.period BETWEEN %(first)s AND %(last)s;

-- name: log
SELECT id, origin, product, wholesaler, period, quantity AS override, made_by, reason
FROM warehouse.corrections
WHERE kind = 'override' AND product = ANY (%(products)s::text[]) AND period BETWEEN %(first)s AND %(last)s;

-- name: product_facts
SELECT product, name, atc, price FROM warehouse.products;

-- name: insert
INSERT INTO warehouse.changes (made_by, summary, reason, cells, key, undoes)
VALUES (%(by)s, %(summary)s, %(reason)s, %(cells)s, %(key)s, %(undoes)s)
RETURNING id;

-- name: clear_finals
DELETE FROM warehouse.finals
WHERE run_id = %(run)s AND period BETWEEN %(first)s AND %(last)s
  AND series_id IN (SELECT id FROM warehouse.series WHERE product = ANY (%(products)s::text[]));

-- name: another_is_of_record
SELECT EXISTS (SELECT FROM warehouse.recorded_runs WHERE origin = (SELECT origin FROM warehouse.current_run) AND id <> %(run)s);

-- name: saved_as
SELECT id FROM warehouse.changes WHERE key = %(key)s;

-- name: listing
SELECT c.id, c.made_at, c.made_by, c.summary, c.reason, c.cells, undo.id AS undone_by, count(*) OVER () AS total
FROM warehouse.changes c
LEFT JOIN warehouse.changes undo ON undo.undoes = c.id
WHERE %(id)s::numeric IS NULL OR c.id = %(id)s
ORDER BY c.id DESC
LIMIT %(limit)s OFFSET %(offset)s;

-- name: reversal
-- What stood in each cell of a change before it.
SELECT c.product, c.wholesaler, c.period, earlier.quantity AS override, earlier.reason, max(c.id) OVER () AS seen
FROM warehouse.corrections c
LEFT JOIN LATERAL (
    SELECT quantity, reason FROM warehouse.corrections
    WHERE kind = 'override' AND product = c.product AND period = c.period AND id < c.id
      AND wholesaler IS NOT DISTINCT FROM c.wholesaler
    ORDER BY id DESC
    LIMIT 1
) earlier ON true
WHERE c.change_id = %(id)s
ORDER BY c.id;

-- name: keep_preview
DELETE FROM warehouse.previews WHERE shown_at < clock_timestamp() - %(kept)s;
INSERT INTO warehouse.previews (id, details, parquet) VALUES (%(id)s, %(details)s, %(parquet)s);

-- name: kept_preview
SELECT details, parquet FROM warehouse.previews WHERE id = %(id)s;
