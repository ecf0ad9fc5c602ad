-- name: table
SELECT * FROM warehouse.products ORDER BY product;

-- name: insert_table
INSERT INTO warehouse.product_tables (name) VALUES (%(name)s) RETURNING id;

-- name: analyze
ANALYZE warehouse.product_rows (table_id, product, atc, price), warehouse.product_tables;

-- name: unlisted
SELECT DISTINCT product FROM warehouse.series EXCEPT SELECT product FROM warehouse.products ORDER BY 1;

-- name: unsold
SELECT product FROM warehouse.products UNION SELECT replaces FROM warehouse.products WHERE replaces IS NOT NULL
EXCEPT SELECT product FROM warehouse.series ORDER BY 1;

-- name: lifecycles
-- All that a forecast takes from the product table, so that a new stock count makes no run stale.
SELECT product, replaces, end_date
FROM warehouse.product_rows
WHERE table_id = (
        SELECT max(id) FROM warehouse.product_tables WHERE %(known_by)s::date IS NULL OR loaded_at::date <= %(known_by)s
    )
  AND (replaces IS NOT NULL OR end_date IS NOT NULL)
ORDER BY product;

-- name: planning
SELECT lead_time, service_level FROM warehouse.planning;

-- name: set_planning
INSERT INTO warehouse.planning (lead_time, service_level) VALUES (%(lead_time)s, %(service_level)s)
ON CONFLICT (only_row) DO UPDATE SET lead_time = excluded.lead_time, service_level = excluded.service_level;

-- name: policies
SELECT s.id AS series_id, coalesce(p.lead_time, %(lead_time)s) AS lead_time,
       coalesce(p.service_level, %(service_level)s) AS service_level,
       CASE WHEN s.wholesaler IS NULL THEN p.stock END AS stock, p.shelf_life, p.end_date - %(start)s + 1 AS days_on_sale
FROM warehouse.series s
LEFT JOIN warehouse.products p USING (product)
WHERE (%(product)s::text IS NULL OR s.product = %(product)s)
  AND EXISTS (SELECT FROM warehouse.cumulative WHERE run_id = %(run)s AND series_id = s.id AND horizon = 1)
ORDER BY s.id;

-- name: cumulative
SELECT c.series_id, c.horizon, coalesce(o.final - o.statistical, 0) AS adjustment, c.forecast,
       q10, q20, q30, q40, q50, q60, q70, q80, q90, q95, q99
FROM warehouse.cumulative c
LEFT JOIN warehouse.finals o USING (run_id, series_id, horizon)
WHERE run_id = %(run)s AND horizon <= %(periods)s
  AND (%(product)s::text IS NULL OR series_id = ANY (ARRAY(SELECT id FROM warehouse.series WHERE product = %(product)s)));

-- name: clear_stock_cover
DELETE FROM warehouse.stock_cover
WHERE %(product)s::text IS NULL OR series_id IN (SELECT id FROM warehouse.series WHERE product = %(product)s);
