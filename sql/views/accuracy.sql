CREATE OR REPLACE VIEW planner.accuracy AS
-- Each half meets the names by itself, so that a condition on a product reaches its index.
SELECT x.origin, x.period, x.horizon, s.wholesaler, s.product, x.forecast, x.actual, x.error,
       x.ape, x.scaled_error, x.covered, x.q10, x.q90, x.naive, x.model, x.backfill
FROM warehouse.scored_unarchived x
JOIN warehouse.series s ON s.id = x.series_id
UNION ALL
SELECT x.origin, x.period, x.horizon, s.wholesaler, s.product, x.forecast, x.actual, x.error,
       x.ape, x.scaled_error, x.covered, x.q10, x.q90, x.naive, x.model, x.backfill
FROM warehouse.scored_archived x
JOIN warehouse.series s ON s.id = x.series_id;

COMMENT ON VIEW planner.accuracy IS
    'Each forecast of record, archived or not, against the sales as last reported. A period that was not reported has '
    'no row, and neither has a total that lacks one of its wholesalers.';
COMMENT ON COLUMN planner.accuracy.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.accuracy.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.accuracy.horizon IS 'How many periods after the origin.';
COMMENT ON COLUMN planner.accuracy.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.accuracy.product IS 'The product''s code.';
COMMENT ON COLUMN planner.accuracy.forecast IS 'The mean. Wholesalers'' means add up to their total; quantiles do not.';
COMMENT ON COLUMN planner.accuracy.actual IS 'As reported, never cleaned; 0 if the report left the product out.';
COMMENT ON COLUMN planner.accuracy.error IS 'Forecast minus actual: positive when the forecast was too high.';
COMMENT ON COLUMN planner.accuracy.ape IS 'Absolute error as a share of the actual; NULL if that is 0.';
COMMENT ON COLUMN planner.accuracy.scaled_error IS
    'Absolute error over the series'' mean absolute seasonal difference; NULL if that is 0 or unknown.';
COMMENT ON COLUMN planner.accuracy.covered IS 'Whether the actual lay from q10 to q90. Net returns count as 0.';
COMMENT ON COLUMN planner.accuracy.q10 IS 'Sales stay at or below this with a chance of 10%.';
COMMENT ON COLUMN planner.accuracy.q90 IS 'Sales stay at or below this with a chance of 90%.';
COMMENT ON COLUMN planner.accuracy.naive IS 'The seasonal naive forecast.';
COMMENT ON COLUMN planner.accuracy.model IS 'The model that answered.';
COMMENT ON COLUMN planner.accuracy.backfill IS
    'Whether it was made after the fact, by a backfill or once later sales had come; if not, planners had it.';
