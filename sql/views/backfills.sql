CREATE OR REPLACE VIEW planner.backfills AS
-- Each half meets the names by itself, so that a condition on a product reaches its index.
SELECT x.origin, x.period, x.horizon, s.wholesaler, s.product, x.forecast, x.published_forecast, x.actual
FROM warehouse.second_forecasts_unarchived x
JOIN warehouse.series s ON s.id = x.series_id
UNION ALL
SELECT x.origin, x.period, x.horizon, s.wholesaler, s.product, x.forecast, x.published_forecast, x.actual
FROM warehouse.second_forecasts_archived x
JOIN warehouse.series s ON s.id = x.series_id;

COMMENT ON VIEW planner.backfills IS
    'The latest forecast made after the fact, for each origin at which planners had another. forecast_history and '
    'the accuracy views show the one that they had.';
COMMENT ON COLUMN planner.backfills.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.backfills.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.backfills.horizon IS 'How many periods after the origin.';
COMMENT ON COLUMN planner.backfills.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.backfills.product IS 'The product''s code.';
COMMENT ON COLUMN planner.backfills.forecast IS 'The backfill''s mean.';
COMMENT ON COLUMN planner.backfills.published_forecast IS 'The statistical forecast that planners had; NULL if none.';
COMMENT ON COLUMN planner.backfills.actual IS 'As reported; NULL until it is.';
