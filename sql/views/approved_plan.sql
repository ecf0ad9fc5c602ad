CREATE OR REPLACE VIEW planner.approved_plan AS
SELECT r.origin, f.period, s.wholesaler, s.product, f.forecast, f.q10, f.q50, f.q90, f.model, f.horizon,
       f.q20, f.q30, f.q40, f.q60, f.q70, f.q80, f.q95, f.q99,
       coalesce(o.final, f.forecast) AS final_forecast, o.override, o.reason AS override_reason
FROM warehouse.latest_approval a
JOIN warehouse.runs r ON r.id = a.run_id
JOIN warehouse.forecasts f ON f.run_id = r.id
JOIN warehouse.series s ON s.id = f.series_id
LEFT JOIN warehouse.approved_finals o ON o.approval_id = a.id AND o.series_id = f.series_id AND o.period = f.period;

COMMENT ON VIEW planner.approved_plan IS
    'planner.current_forecast as it stood at the latest approval. Later runs and overrides leave it as it is.';
COMMENT ON COLUMN planner.approved_plan.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.approved_plan.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.approved_plan.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.approved_plan.product IS 'The product''s code.';
COMMENT ON COLUMN planner.approved_plan.forecast IS
    'The mean. Wholesalers'' means add up to their total; quantiles do not.';
COMMENT ON COLUMN planner.approved_plan.q10 IS 'Sales stay at or below this with a chance of 10%.';
COMMENT ON COLUMN planner.approved_plan.q50 IS 'Sales stay at or below this with a chance of 50%.';
COMMENT ON COLUMN planner.approved_plan.q90 IS 'Sales stay at or below this with a chance of 90%.';
COMMENT ON COLUMN planner.approved_plan.model IS 'The model that answered.';
COMMENT ON COLUMN planner.approved_plan.horizon IS 'How many periods after the origin.';
COMMENT ON COLUMN planner.approved_plan.q20 IS 'Sales stay at or below this with a chance of 20%.';
COMMENT ON COLUMN planner.approved_plan.q30 IS 'Sales stay at or below this with a chance of 30%.';
COMMENT ON COLUMN planner.approved_plan.q40 IS 'Sales stay at or below this with a chance of 40%.';
COMMENT ON COLUMN planner.approved_plan.q60 IS 'Sales stay at or below this with a chance of 60%.';
COMMENT ON COLUMN planner.approved_plan.q70 IS 'Sales stay at or below this with a chance of 70%.';
COMMENT ON COLUMN planner.approved_plan.q80 IS 'Sales stay at or below this with a chance of 80%.';
COMMENT ON COLUMN planner.approved_plan.q95 IS 'Sales stay at or below this with a chance of 95%.';
COMMENT ON COLUMN planner.approved_plan.q99 IS 'Sales stay at or below this with a chance of 99%.';
COMMENT ON COLUMN planner.approved_plan.final_forecast IS
    'The forecast after overrides. Wholesalers'' add up to their total.';
COMMENT ON COLUMN planner.approved_plan.override IS
    'The number that a planner set on this very row; NULL if it only follows from another.';
COMMENT ON COLUMN planner.approved_plan.override_reason IS
    'Why the final forecast differs from the statistical one.';
