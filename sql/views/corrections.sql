CREATE OR REPLACE VIEW planner.corrections AS
SELECT id, made_at, made_by, origin,
       CASE WHEN quantity IS NOT NULL THEN 'override' ELSE coalesce(mark, 'clear_' || kind) END AS action,
       period, wholesaler, product, quantity,
       lag(quantity) OVER (PARTITION BY product, period, wholesaler, kind ORDER BY id) AS previous_quantity, reason,
       change_id AS change
FROM warehouse.corrections;

COMMENT ON VIEW planner.corrections IS 'Every change of an override or a mark. Nothing is ever removed from it.';
COMMENT ON COLUMN planner.corrections.id IS 'Rises with each change.';
COMMENT ON COLUMN planner.corrections.made_at IS 'When.';
COMMENT ON COLUMN planner.corrections.made_by IS 'Who made the change.';
COMMENT ON COLUMN planner.corrections.origin IS 'The origin that was current at the time.';
COMMENT ON COLUMN planner.corrections.action IS 'override, keep, not_typical, clear_override or clear_mark.';
COMMENT ON COLUMN planner.corrections.period IS 'The period that it concerns.';
COMMENT ON COLUMN planner.corrections.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.corrections.product IS 'NULL for a mark on every product.';
COMMENT ON COLUMN planner.corrections.quantity IS 'The number set by an override.';
COMMENT ON COLUMN planner.corrections.previous_quantity IS 'The override that it replaced or cleared.';
COMMENT ON COLUMN planner.corrections.reason IS 'The planner''s reason.';
COMMENT ON COLUMN planner.corrections.change IS 'Shared by overrides that were saved as one; NULL for a mark.';
