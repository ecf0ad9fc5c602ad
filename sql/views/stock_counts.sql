CREATE OR REPLACE VIEW planner.stock_counts AS
SELECT l.wholesaler, l.product, l.batch, l.expiry, l.quantity, t.counted, t.name AS file, t.loaded_at,
       t.id IN (SELECT id FROM warehouse.lot_tables_in_force) AS in_force
FROM warehouse.lots l
JOIN warehouse.lot_tables t ON t.id = l.table_id
WHERE t.kind = 'stock';

COMMENT ON VIEW planner.stock_counts IS 'Every stock table that was loaded.';
COMMENT ON COLUMN planner.stock_counts.wholesaler IS 'NULL for our own.';
COMMENT ON COLUMN planner.stock_counts.product IS 'The product''s code.';
COMMENT ON COLUMN planner.stock_counts.batch IS 'As given.';
COMMENT ON COLUMN planner.stock_counts.expiry IS 'Its last day, if given.';
COMMENT ON COLUMN planner.stock_counts.quantity IS 'Units.';
COMMENT ON COLUMN planner.stock_counts.counted IS 'The period at whose end the table held.';
COMMENT ON COLUMN planner.stock_counts.file IS 'Its name.';
COMMENT ON COLUMN planner.stock_counts.loaded_at IS 'When it was loaded.';
COMMENT ON COLUMN planner.stock_counts.in_force IS 'Whether it is the last one, from which the plan is made.';
