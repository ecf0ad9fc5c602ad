-- name: in_force
SELECT counted, id FROM warehouse.lot_tables_in_force WHERE kind = %(kind)s;

-- name: lots
SELECT wholesaler, product, batch, "order", due, expiry, quantity FROM warehouse.lots WHERE table_id = %(id)s;

-- name: received
-- The orders that fell due between one period's last table and the next's, and that the next no longer lists.
WITH tables AS (
    SELECT id, counted, lead(id) OVER (ORDER BY counted) AS next_id, lead(counted) OVER (ORDER BY counted) AS next_counted
    FROM (SELECT DISTINCT ON (counted) * FROM warehouse.lot_tables WHERE kind = 'orders' ORDER BY counted, id DESC) last
), listed AS (
    SELECT t.*, l.*, coalesce(wholesaler, '') AS place,
           CASE WHEN "order" LIKE 'row %' THEN due::text ELSE "order" END AS known_by
    FROM tables t JOIN warehouse.lots l ON l.table_id = t.id
    WHERE coalesce(next_counted, 'infinity') > least(
        (SELECT counted FROM warehouse.lot_tables_in_force WHERE kind = 'stock'),
        (SELECT counted FROM warehouse.product_tables ORDER BY id DESC LIMIT 1)
    )
)
SELECT wholesaler, product, batch, "order", due, expiry, quantity, counted
FROM listed l
WHERE date_trunc((SELECT freq FROM warehouse.current_run), due::timestamp) <= next_counted
  AND NOT EXISTS (SELECT FROM listed n WHERE (n.id, n.place, n.product, n.known_by) = (l.next_id, l.place, l.product, l.known_by));

-- name: insert_table
INSERT INTO warehouse.lot_tables (kind, name, counted) VALUES (%(kind)s, %(name)s, %(counted)s) RETURNING id;

-- name: products
SELECT product, stock, end_date, price, lead_time, lead_time_spread, order_interval, shelf_life, min_order,
       order_multiple, service_level, holding_cost, shortage_cost, launch_date, generic_entry,
       (SELECT coalesce(counted, %(origin)s) FROM warehouse.product_tables ORDER BY id DESC LIMIT 1) AS counted
FROM warehouse.products
WHERE %(products)s::text[] IS NULL OR product = ANY (%(products)s);

-- name: series
SELECT wholesaler, product
FROM warehouse.series s
WHERE (%(products)s::text[] IS NULL OR product = ANY (%(products)s))
  AND EXISTS (SELECT FROM warehouse.cumulative WHERE run_id = %(run)s AND series_id = s.id AND horizon = 1);

-- name: forecasts
SELECT s.wholesaler, s.product, f.horizon, f.forecast, coalesce(o.final, f.forecast) AS final,
       f.q10, f.q20, f.q30, f.q40, f.q50, f.q60, f.q70, f.q80, f.q90, f.q95, f.q99,
       c.q10 AS summed_q10, c.q20 AS summed_q20, c.q30 AS summed_q30, c.q40 AS summed_q40, c.q50 AS summed_q50,
       c.q60 AS summed_q60, c.q70 AS summed_q70, c.q80 AS summed_q80, c.q90 AS summed_q90, c.q95 AS summed_q95,
       c.q99 AS summed_q99
FROM warehouse.forecasts f
JOIN warehouse.cumulative c USING (run_id, series_id, horizon)
JOIN warehouse.series s ON s.id = f.series_id
LEFT JOIN warehouse.finals o USING (run_id, series_id, period)
WHERE f.run_id = %(run)s AND f.series_id = ANY (%(series)s::integer[]);

-- name: buyers
-- Of a wholesaler whose stock is not known, the allocation needs only this.
SELECT s.wholesaler, s.product, f.horizon, f.forecast, coalesce(o.final, f.forecast) AS final
FROM warehouse.forecasts f
JOIN warehouse.series s ON s.id = f.series_id
LEFT JOIN warehouse.finals o USING (run_id, series_id, period)
WHERE f.run_id = %(run)s AND f.series_id = ANY (%(series)s::integer[]);

-- name: sales_since
-- What has left each wholesaler's stock, and in total our own. An estimate stands in for a missing report.
SELECT CASE WHEN GROUPING(wholesaler) = 0 THEN wholesaler END AS wholesaler, product, period,
       sum(coalesce(quantity, cleaned)) AS quantity
FROM planner.sales
WHERE period > %(counted)s AND product = ANY (%(products)s::text[])
GROUP BY GROUPING SETS ((product, period, wholesaler), (product, period))
HAVING GROUPING(wholesaler) = 1 OR wholesaler IS NOT NULL;

-- name: episodes
SELECT wholesaler, product, kind, ended, usual FROM planner.episodes WHERE product = ANY (%(products)s::text[]);

-- name: is_planned
SELECT EXISTS (SELECT FROM warehouse.planned_run WHERE run_id = (SELECT id FROM warehouse.current_run));

-- name: is_carried_forward
SELECT EXISTS (SELECT FROM warehouse.plan_positions WHERE counted < (SELECT origin FROM warehouse.current_run));

-- name: set_planned
DELETE FROM warehouse.planned_run;
INSERT INTO warehouse.planned_run SELECT %(run)s WHERE %(run)s::integer IS NOT NULL;

-- name: clear
DELETE FROM warehouse.plan_positions WHERE %(products)s::text[] IS NULL OR product = ANY (%(products)s);
DELETE FROM warehouse.plan_orders WHERE %(products)s::text[] IS NULL OR product = ANY (%(products)s);
DELETE FROM warehouse.plan_projection WHERE %(products)s::text[] IS NULL OR product = ANY (%(products)s);
DELETE FROM warehouse.plan_expiries WHERE %(products)s::text[] IS NULL OR product = ANY (%(products)s);
DELETE FROM warehouse.plan_allocation WHERE %(products)s::text[] IS NULL OR product = ANY (%(products)s);

-- name: analyze
ANALYZE warehouse.plan_positions, warehouse.plan_orders (product, now, urgent), warehouse.plan_projection (product),
        warehouse.plan_expiries, warehouse.plan_allocation;

-- name: summary
SELECT count(*) AS series, count(*) FILTER (WHERE source = 'not listed') AS unlisted, min(counted) AS counted,
       (SELECT count(*) FROM warehouse.plan_orders WHERE now) AS orders,
       (SELECT count(*) FROM warehouse.plan_orders WHERE urgent) AS urgent,
       (SELECT sum(value) FROM warehouse.plan_orders WHERE now) AS value,
       (SELECT count(*) FROM warehouse.supply_exceptions WHERE kind = 'coming stock-out') AS stock_outs,
       (SELECT count(*) FROM warehouse.supply_exceptions WHERE kind = 'coming expiry') AS expiries,
       count(withheld) AS withheld, count(*) FILTER (WHERE overdue > 0) AS overdue,
       (SELECT max(counted) FROM warehouse.lot_tables_in_force) > (SELECT origin FROM warehouse.current_run) AS ahead
FROM planner.stock_position;
