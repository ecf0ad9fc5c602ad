CREATE OR REPLACE VIEW planner.open_orders AS
SELECT l.wholesaler, l.product, l."order", l.due, l.expiry, l.quantity, t.counted, t.name AS file, t.loaded_at,
       t.id IN (SELECT id FROM warehouse.lot_tables_in_force) AS in_force
FROM warehouse.lots l
JOIN warehouse.lot_tables t ON t.id = l.table_id
WHERE t.kind = 'orders';

COMMENT ON VIEW planner.open_orders IS 'Every table of open orders that was loaded.';
COMMENT ON COLUMN planner.open_orders.wholesaler IS 'NULL for our own.';
COMMENT ON COLUMN planner.open_orders.product IS 'The product''s code.';
COMMENT ON COLUMN planner.open_orders."order" IS 'As given, or the row that it stood in.';
COMMENT ON COLUMN planner.open_orders.due IS 'When it is expected.';
COMMENT ON COLUMN planner.open_orders.expiry IS 'Its last day, if given.';
COMMENT ON COLUMN planner.open_orders.quantity IS 'Units.';
COMMENT ON COLUMN planner.open_orders.counted IS 'The period at whose end the table held.';
COMMENT ON COLUMN planner.open_orders.file IS 'Its name.';
COMMENT ON COLUMN planner.open_orders.loaded_at IS 'When it was loaded.';
COMMENT ON COLUMN planner.open_orders.in_force IS 'Whether it is the last one, from which the plan is made.';
