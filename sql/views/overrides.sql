CREATE OR REPLACE VIEW planner.overrides AS
SELECT period, wholesaler, product, quantity, reason, made_by, made_at
FROM warehouse.standing_corrections
WHERE kind = 'override' AND period > (SELECT origin FROM warehouse.current_run);

COMMENT ON VIEW planner.overrides IS 'The overrides that stand, for periods still ahead.';
COMMENT ON COLUMN planner.overrides.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.overrides.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.overrides.product IS 'The product''s code.';
COMMENT ON COLUMN planner.overrides.quantity IS 'The number that the planner set.';
COMMENT ON COLUMN planner.overrides.reason IS 'The planner''s reason.';
COMMENT ON COLUMN planner.overrides.made_by IS 'Who made the change.';
COMMENT ON COLUMN planner.overrides.made_at IS 'When.';
