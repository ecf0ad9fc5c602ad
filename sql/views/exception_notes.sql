CREATE OR REPLACE VIEW planner.exception_notes AS
SELECT id, made_at, made_by, origin, action, kind, product, wholesaler, abs(gap) AS volume, snoozed_until, comment
FROM warehouse.exception_notes;

COMMENT ON VIEW planner.exception_notes IS 'All that planners have done about exceptions. Nothing is ever removed from it.';
COMMENT ON COLUMN planner.exception_notes.id IS 'Rises with each note.';
COMMENT ON COLUMN planner.exception_notes.made_at IS 'When it was made.';
COMMENT ON COLUMN planner.exception_notes.made_by IS 'Who made it; NULL for a lapse.';
COMMENT ON COLUMN planner.exception_notes.origin IS 'The origin that was current at the time.';
COMMENT ON COLUMN planner.exception_notes.action IS
    'acknowledge, snooze, comment or reopen; or lapse, where the exception was gone by the end of a month.';
COMMENT ON COLUMN planner.exception_notes.kind IS 'As in planner.exceptions.';
COMMENT ON COLUMN planner.exception_notes.product IS 'NULL for a missing report.';
COMMENT ON COLUMN planner.exception_notes.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.exception_notes.volume IS 'The exception''s volume at the time.';
COMMENT ON COLUMN planner.exception_notes.snoozed_until IS 'The day on which a snooze ends.';
COMMENT ON COLUMN planner.exception_notes.comment IS 'The planner''s words.';
