-- name: names
SELECT key, name FROM warehouse.names WHERE kind = %(kind)s;

-- name: series
SELECT id AS series_id, wholesaler, product FROM warehouse.series;

-- name: series_of
SELECT id AS series_id, wholesaler, product FROM warehouse.series WHERE product = ANY (%(products)s::text[]);
