CREATE OR REPLACE VIEW planner.marks AS
SELECT period, wholesaler, product, mark, reason, made_by, made_at
FROM warehouse.standing_corrections
WHERE kind = 'mark';

COMMENT ON VIEW planner.marks IS 'What planners have said of the history. A mark takes effect with the next run.';
COMMENT ON COLUMN planner.marks.period IS 'The period of sales that is marked.';
COMMENT ON COLUMN planner.marks.wholesaler IS 'NULL for every wholesaler.';
COMMENT ON COLUMN planner.marks.product IS 'NULL for every product.';
COMMENT ON COLUMN planner.marks.mark IS '"keep": use the sales as reported. "not_typical": estimate them instead.';
COMMENT ON COLUMN planner.marks.reason IS 'The planner''s reason.';
COMMENT ON COLUMN planner.marks.made_by IS 'Who made the change.';
COMMENT ON COLUMN planner.marks.made_at IS 'When.';
