CREATE OR REPLACE VIEW planner.forecast_models AS
SELECT r.origin, r.id = (SELECT id FROM warehouse.current_run) AS is_current, s.wholesaler, s.product, m.model,
       m.weight, m.backtest_mase, m.backtest_wape
FROM (
    SELECT id, origin FROM warehouse.current_run
    UNION ALL
    SELECT id, origin FROM warehouse.recorded_runs WHERE origin < (SELECT origin FROM warehouse.current_run)
) r
JOIN warehouse.members m ON m.run_id = r.id
JOIN warehouse.series s ON s.id = m.series_id;

COMMENT ON VIEW planner.forecast_models IS
    'The models behind the current forecast, and behind each earlier one in forecast_history.';
COMMENT ON COLUMN planner.forecast_models.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.forecast_models.is_current IS 'Whether this is the latest origin.';
COMMENT ON COLUMN planner.forecast_models.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.forecast_models.product IS 'The product''s code.';
COMMENT ON COLUMN planner.forecast_models.model IS 'A member of the blend, or the blend itself.';
COMMENT ON COLUMN planner.forecast_models.weight IS 'Its share of the blend; NULL for the blend itself.';
COMMENT ON COLUMN planner.forecast_models.backtest_mase IS 'Its MASE on this series'' past; NULL if untested.';
COMMENT ON COLUMN planner.forecast_models.backtest_wape IS 'Its WAPE on this series'' past; NULL if untested.';
