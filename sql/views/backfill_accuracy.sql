CREATE OR REPLACE VIEW planner.backfill_accuracy AS
SELECT origin, period, horizon, CASE WHEN total THEN 'total' ELSE 'wholesaler' END AS level, points, actual,
       warehouse.share(published, actual) AS published_wape, warehouse.share(backfill, actual) AS backfill_wape
FROM warehouse.backfill_scores;

COMMENT ON VIEW planner.backfill_accuracy IS 'Both forecasts of planner.backfills, against the same sales.';
COMMENT ON COLUMN planner.backfill_accuracy.origin IS 'The last period of sales that the forecasts saw.';
COMMENT ON COLUMN planner.backfill_accuracy.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.backfill_accuracy.horizon IS 'How many periods after the origin.';
COMMENT ON COLUMN planner.backfill_accuracy.level IS
    '"total": products'' totals; "wholesaler": each wholesaler''s series.';
COMMENT ON COLUMN planner.backfill_accuracy.points IS 'How many forecasts were scored.';
COMMENT ON COLUMN planner.backfill_accuracy.actual IS 'The divisor of the WAPEs: weigh by it to join rows.';
COMMENT ON COLUMN planner.backfill_accuracy.published_wape IS 'The WAPE of the forecast that planners had.';
COMMENT ON COLUMN planner.backfill_accuracy.backfill_wape IS 'The WAPE of the backfill.';
