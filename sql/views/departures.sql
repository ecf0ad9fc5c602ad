CREATE OR REPLACE VIEW planner.departures AS
SELECT wholesaler, end_date, merged_into, share, stated
FROM warehouse.departures
WHERE run_id = (SELECT id FROM warehouse.current_run);

COMMENT ON VIEW planner.departures IS 'The wholesalers that the current forecast takes to have left, or to be leaving.';
COMMENT ON COLUMN planner.departures.wholesaler IS 'It has a row for each wholesaler that takes over from it.';
COMMENT ON COLUMN planner.departures.end_date IS 'Its last day.';
COMMENT ON COLUMN planner.departures.merged_into IS 'NULL if nobody takes over.';
COMMENT ON COLUMN planner.departures.share IS 'The part of its sales that this wholesaler takes over.';
COMMENT ON COLUMN planner.departures.stated IS 'By the wholesaler table; otherwise it is inferred from the sales.';
