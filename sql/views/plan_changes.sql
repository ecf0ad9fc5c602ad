CREATE OR REPLACE VIEW planner.plan_changes AS
SELECT period, s.wholesaler, s.product, approved.final AS approved_forecast, latest.final AS final_forecast,
       coalesce(latest.final, 0) - coalesce(approved.final, 0) AS change
FROM (
    SELECT f.series_id, f.period, coalesce(o.final, f.forecast) AS final
    FROM warehouse.latest_approval a
    JOIN warehouse.forecasts f USING (run_id)
    LEFT JOIN warehouse.approved_finals o ON o.approval_id = a.id AND o.series_id = f.series_id AND o.period = f.period
) approved
FULL JOIN (
    SELECT series_id, period, coalesce(o.final, f.forecast) AS final
    FROM warehouse.forecasts f
    LEFT JOIN warehouse.finals o USING (run_id, series_id, period)
    WHERE run_id = (SELECT id FROM warehouse.current_run)
) latest USING (series_id, period)
JOIN warehouse.series s ON s.id = series_id
JOIN (
    SELECT max(origin) AS origin, min(origin + horizon * ('1 ' || freq)::interval) AS last
    FROM warehouse.runs
    WHERE id IN ((SELECT id FROM warehouse.current_run), (SELECT run_id FROM warehouse.latest_approval))
      AND EXISTS (SELECT FROM warehouse.approvals)
) shared ON period > shared.origin AND period <= shared.last
-- Sums of floats in another order differ by less than this.
WHERE abs(coalesce(latest.final, 0) - coalesce(approved.final, 0)) > 1e-9 * greatest(approved.final, 1);

COMMENT ON VIEW planner.plan_changes IS
    'Where later runs and overrides have moved the final forecast from the approved plan, in the periods of both.';
COMMENT ON COLUMN planner.plan_changes.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.plan_changes.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.plan_changes.product IS 'The product''s code.';
COMMENT ON COLUMN planner.plan_changes.approved_forecast IS 'The approved final forecast; NULL for a new series.';
COMMENT ON COLUMN planner.plan_changes.final_forecast IS 'The current one; NULL for a series that has gone.';
COMMENT ON COLUMN planner.plan_changes.change IS 'Current minus approved.';
