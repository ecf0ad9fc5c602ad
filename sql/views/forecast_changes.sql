CREATE OR REPLACE VIEW planner.forecast_changes AS
SELECT r.origin, before.origin AS previous_origin, f.period, f.horizon, s.wholesaler, s.product, f.forecast,
       p.forecast AS previous_forecast, f.forecast - p.forecast AS change,
       warehouse.share(f.forecast - p.forecast, p.forecast) AS relative_change,
       (SELECT backfill FROM warehouse.recorded_runs WHERE id = (SELECT id FROM warehouse.previous_run)) AS previous_backfill
FROM warehouse.current_run r
CROSS JOIN warehouse.previous_run before
JOIN warehouse.forecasts f ON f.run_id = r.id
JOIN warehouse.series s ON s.id = f.series_id
JOIN warehouse.forecasts p ON p.run_id = before.id AND p.series_id = f.series_id AND p.period = f.period;

COMMENT ON VIEW planner.forecast_changes IS
    'The current statistical forecast against that of the origin before, where both forecast the period.';
COMMENT ON COLUMN planner.forecast_changes.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.forecast_changes.previous_origin IS 'The published origin before the current one.';
COMMENT ON COLUMN planner.forecast_changes.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.forecast_changes.horizon IS 'How many periods after the origin.';
COMMENT ON COLUMN planner.forecast_changes.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.forecast_changes.product IS 'The product''s code.';
COMMENT ON COLUMN planner.forecast_changes.forecast IS
    'The mean. Wholesalers'' means add up to their total; quantiles do not.';
COMMENT ON COLUMN planner.forecast_changes.previous_forecast IS 'Its forecast of the same period.';
COMMENT ON COLUMN planner.forecast_changes.change IS 'Current minus previous.';
COMMENT ON COLUMN planner.forecast_changes.relative_change IS 'The change as a share of the previous forecast.';
COMMENT ON COLUMN planner.forecast_changes.previous_backfill IS 'Whether the previous forecast was made after the fact.';
