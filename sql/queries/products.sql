-- name: table
SELECT * FROM warehouse.products ORDER BY product;

-- name: insert_table
INSERT INTO warehouse.product_tables (name, counted) VALUES (%(name)s, %(counted)s) RETURNING id;

-- name: counted
SELECT counted FROM warehouse.product_tables ORDER BY id DESC LIMIT 1;

-- name: analyze
ANALYZE warehouse.product_rows (table_id, product, atc, price), warehouse.product_tables;

-- name: unlisted
SELECT DISTINCT product FROM warehouse.series EXCEPT SELECT product FROM warehouse.products ORDER BY 1;

-- name: unsold
SELECT product FROM warehouse.products UNION SELECT replaces FROM warehouse.products WHERE replaces IS NOT NULL
UNION SELECT jsonb_array_elements_text("like") FROM warehouse.products
EXCEPT SELECT product FROM warehouse.series s WHERE EXISTS (SELECT FROM warehouse.delivered WHERE series_id = s.id)
ORDER BY 1;

-- name: lifecycles
-- All that a forecast takes from the product table, so that a new stock count makes no run stale.
SELECT product, replaces, end_date, generic_entry, launch_date, "like", peak_quantity, traits
FROM warehouse.product_rows
WHERE table_id = (
        SELECT max(id) FROM warehouse.product_tables WHERE %(known_by)s::date IS NULL OR loaded_at::date <= %(known_by)s
    )
  AND num_nonnulls(replaces, end_date, generic_entry, launch_date) > 0
ORDER BY product;
