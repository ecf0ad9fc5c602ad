-- name: planning
SELECT lead_time, service_level FROM warehouse.planning;

-- name: set_planning
INSERT INTO warehouse.planning (lead_time, service_level) VALUES (%(lead_time)s, %(service_level)s)
ON CONFLICT (only_row) DO UPDATE SET lead_time = excluded.lead_time, service_level = excluded.service_level;

-- name: policies
SELECT s.id AS series_id, coalesce(p.lead_time, %(lead_time)s) AS lead_time,
       coalesce(p.service_level, %(service_level)s) AS service_level,
       CASE WHEN s.wholesaler IS NULL THEN p.stock END AS stock,
       CASE WHEN s.wholesaler IS NULL AND p.stock IS NOT NULL THEN p.shelf_life END AS shelf_life,
       p.end_date - %(start)s + 1 AS days_on_sale
FROM warehouse.series s
LEFT JOIN warehouse.products p USING (product)
WHERE (%(products)s::text[] IS NULL OR s.product = ANY (%(products)s))
  AND EXISTS (SELECT FROM warehouse.cumulative WHERE run_id = %(run)s AND series_id = s.id AND horizon = 1)
ORDER BY s.id;

-- name: cumulative
SELECT c.series_id, c.horizon, coalesce(o.final - o.statistical, 0) AS adjustment, c.forecast,
       q10, q20, q30, q40, q50, q60, q70, q80, q90, q95, q99
FROM warehouse.cumulative c
LEFT JOIN warehouse.finals o USING (run_id, series_id, horizon)
WHERE run_id = %(run)s AND horizon <= %(periods)s AND series_id = ANY (%(series)s::integer[]);

-- name: clear
DELETE FROM warehouse.stock_cover
WHERE %(products)s::text[] IS NULL OR series_id IN (SELECT id FROM warehouse.series WHERE product = ANY (%(products)s));
