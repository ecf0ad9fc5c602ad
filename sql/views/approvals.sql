CREATE OR REPLACE VIEW planner.approvals AS
SELECT a.id, r.origin, a.run_id AS run, a.approved_by, a.approved_at, a.scored_from,
       a.id = (SELECT id FROM warehouse.latest_approval) AS is_latest
FROM warehouse.approvals a
JOIN warehouse.runs r ON r.id = a.run_id;

COMMENT ON VIEW planner.approvals IS 'Every approval of a plan. Nothing is ever removed from it.';
COMMENT ON COLUMN planner.approvals.id IS 'Rises with each approval.';
COMMENT ON COLUMN planner.approvals.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.approvals.run IS 'The run that made the forecast.';
COMMENT ON COLUMN planner.approvals.approved_by IS 'Who approved it.';
COMMENT ON COLUMN planner.approvals.approved_at IS 'When.';
COMMENT ON COLUMN planner.approvals.scored_from IS 'The first period of which no sales had come by then.';
COMMENT ON COLUMN planner.approvals.is_latest IS 'Whether planner.approved_plan holds this one.';
