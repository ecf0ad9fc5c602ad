CREATE OR REPLACE VIEW planner.forecast_history AS
SELECT r.origin, f.period, s.wholesaler, s.product, f.forecast, f.q10, f.q50, f.q90, f.model, f.horizon,
       f.q20, f.q30, f.q40, f.q60, f.q70, f.q80, f.q95, f.q99,
       coalesce(o.final, f.forecast) AS final_forecast, o.override, o.reason AS override_reason, r.backfill
FROM warehouse.recorded_runs r
JOIN warehouse.forecasts f ON f.run_id = r.id
JOIN warehouse.series s ON s.id = f.series_id
LEFT JOIN warehouse.finals o ON o.run_id = f.run_id AND o.series_id = f.series_id AND o.period = f.period;

COMMENT ON VIEW planner.forecast_history IS
    'One forecast for every origin: the one that planners had, or a backfill where they had none. Archived runs '
    'are left out.';
COMMENT ON COLUMN planner.forecast_history.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.forecast_history.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.forecast_history.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.forecast_history.product IS 'The product''s code.';
COMMENT ON COLUMN planner.forecast_history.forecast IS
    'The mean. Wholesalers'' means add up to their total; quantiles do not.';
COMMENT ON COLUMN planner.forecast_history.q10 IS 'Sales stay at or below this with a chance of 10%.';
COMMENT ON COLUMN planner.forecast_history.q50 IS 'Sales stay at or below this with a chance of 50%.';
COMMENT ON COLUMN planner.forecast_history.q90 IS 'Sales stay at or below this with a chance of 90%.';
COMMENT ON COLUMN planner.forecast_history.model IS 'The model that answered.';
COMMENT ON COLUMN planner.forecast_history.horizon IS 'How many periods after the origin.';
COMMENT ON COLUMN planner.forecast_history.q20 IS 'Sales stay at or below this with a chance of 20%.';
COMMENT ON COLUMN planner.forecast_history.q30 IS 'Sales stay at or below this with a chance of 30%.';
COMMENT ON COLUMN planner.forecast_history.q40 IS 'Sales stay at or below this with a chance of 40%.';
COMMENT ON COLUMN planner.forecast_history.q60 IS 'Sales stay at or below this with a chance of 60%.';
COMMENT ON COLUMN planner.forecast_history.q70 IS 'Sales stay at or below this with a chance of 70%.';
COMMENT ON COLUMN planner.forecast_history.q80 IS 'Sales stay at or below this with a chance of 80%.';
COMMENT ON COLUMN planner.forecast_history.q95 IS 'Sales stay at or below this with a chance of 95%.';
COMMENT ON COLUMN planner.forecast_history.q99 IS 'Sales stay at or below this with a chance of 99%.';
COMMENT ON COLUMN planner.forecast_history.final_forecast IS
    'The forecast after the overrides that stood when this origin was last the current one.';
COMMENT ON COLUMN planner.forecast_history.override IS
    'The number that a planner set on this very row; NULL if it only follows from another.';
COMMENT ON COLUMN planner.forecast_history.override_reason IS
    'Why the final forecast differs from the statistical one.';
COMMENT ON COLUMN planner.forecast_history.backfill IS
    'Whether it was made after the fact, by a backfill or once later sales had come; if not, planners had it.';
