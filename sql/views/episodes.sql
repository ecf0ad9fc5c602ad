CREATE OR REPLACE VIEW planner.episodes AS
SELECT s.wholesaler, s.product, e.kind, e.first_period, e.last_period, e.ended, e.usual, e.sold, e.wholesalers
FROM warehouse.episodes e
JOIN warehouse.series s ON s.id = e.series_id
WHERE e.run_id = (SELECT id FROM warehouse.current_run);

COMMENT ON VIEW planner.episodes IS 'The shortages, tenders and first stockings that the current forecast found.';
COMMENT ON COLUMN planner.episodes.wholesaler IS 'NULL if the product''s wholesalers share it.';
COMMENT ON COLUMN planner.episodes.product IS 'The product''s code.';
COMMENT ON COLUMN planner.episodes.kind IS 'shortage (any deep fall), tender (any steep rise) or first stocking.';
COMMENT ON COLUMN planner.episodes.first_period IS 'The period in which it began.';
COMMENT ON COLUMN planner.episodes.last_period IS 'Its last period so far.';
COMMENT ON COLUMN planner.episodes.ended IS
    'If so, it is left out of level and season. If not, it may yet prove to be a new level.';
COMMENT ON COLUMN planner.episodes.usual IS 'Sales a period before it; after it, for a first stocking.';
COMMENT ON COLUMN planner.episodes.sold IS 'Sales a period during it.';
COMMENT ON COLUMN planner.episodes.wholesalers IS 'How many wholesalers share it.';
