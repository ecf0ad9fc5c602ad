CREATE OR REPLACE VIEW planner.override_outcomes AS
SELECT r.origin, o.period, o.horizon, s.wholesaler, s.product, a.actual, o.naive, o.statistical AS forecast,
       o.final AS final_forecast, o.override, abs(o.statistical - a.actual) - abs(o.final - a.actual) AS value_added,
       o.made_by, o.reason
FROM warehouse.finals o
JOIN warehouse.recorded_runs r ON r.id = o.run_id
JOIN warehouse.actuals a ON a.period = o.period AND a.series_id = o.series_id
JOIN warehouse.series s ON s.id = o.series_id;

COMMENT ON VIEW planner.override_outcomes IS
    'Each forecast that an override set or moved, against the sales that came.';
COMMENT ON COLUMN planner.override_outcomes.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.override_outcomes.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.override_outcomes.horizon IS 'How many periods after the origin.';
COMMENT ON COLUMN planner.override_outcomes.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.override_outcomes.product IS 'The product''s code.';
COMMENT ON COLUMN planner.override_outcomes.actual IS
    'As reported, never cleaned; 0 if the report left the product out.';
COMMENT ON COLUMN planner.override_outcomes.naive IS 'The seasonal naive forecast.';
COMMENT ON COLUMN planner.override_outcomes.forecast IS
    'The mean. Wholesalers'' means add up to their total; quantiles do not.';
COMMENT ON COLUMN planner.override_outcomes.final_forecast IS
    'The forecast after overrides. Wholesalers'' add up to their total.';
COMMENT ON COLUMN planner.override_outcomes.override IS
    'The number that a planner set on this very row; NULL if it only follows from another.';
COMMENT ON COLUMN planner.override_outcomes.value_added IS 'The absolute error that it saved; negative if it did harm.';
COMMENT ON COLUMN planner.override_outcomes.made_by IS 'Who made the change.';
COMMENT ON COLUMN planner.override_outcomes.reason IS 'The planner''s reason.';
