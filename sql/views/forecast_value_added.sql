CREATE OR REPLACE VIEW planner.forecast_value_added AS
WITH overridden AS (
    SELECT date_trunc('month', period)::date AS month, total, sum(points) AS points,
           sum(actual) AS actual, sum(naive) AS naive, sum(statistical) AS statistical, sum(saved) AS saved
    FROM warehouse.override_scores
    GROUP BY 1, 2
), everything AS (
    SELECT date_trunc('month', period)::date AS month, wholesaler IS NULL AS total, sum(points) AS points,
           sum(actual) AS actual, sum(naive_abs_error) AS naive, sum(abs_error) AS statistical,
           bool_or(backfill) AS backfills
    FROM warehouse.scores
    GROUP BY 1, 2
), scopes AS (
    SELECT 'overridden' AS scope, overridden.*, backfills FROM overridden LEFT JOIN everything USING (month, total)
    UNION ALL
    SELECT 'all', month, total, e.points, e.actual, e.naive, e.statistical, coalesce(saved, 0), backfills
    FROM everything e LEFT JOIN overridden USING (month, total)
)
SELECT month, CASE WHEN total THEN 'total' ELSE 'wholesaler' END AS level, scope, points, actual,
       warehouse.share(naive, actual) AS naive_wape,
       warehouse.share(statistical, actual) AS statistical_wape,
       warehouse.share(statistical - saved, actual) AS final_wape,
       warehouse.share(naive - statistical, actual) AS statistical_value_added,
       warehouse.share(saved, actual) AS override_value_added,
       backfills
FROM scopes;

COMMENT ON VIEW planner.forecast_value_added IS
    'Seasonal naive against statistical against final, for each month of sales.';
COMMENT ON COLUMN planner.forecast_value_added.month IS 'The first day of the month of the sales.';
COMMENT ON COLUMN planner.forecast_value_added.level IS
    '"total": products'' totals; "wholesaler": each wholesaler''s series.';
COMMENT ON COLUMN planner.forecast_value_added.scope IS '"all" forecasts, or only those "overridden".';
COMMENT ON COLUMN planner.forecast_value_added.points IS 'How many forecasts were scored.';
COMMENT ON COLUMN planner.forecast_value_added.actual IS 'The divisor of the WAPEs: weigh by it to join months.';
COMMENT ON COLUMN planner.forecast_value_added.naive_wape IS 'The WAPE of the seasonal naive forecast.';
COMMENT ON COLUMN planner.forecast_value_added.statistical_wape IS 'The WAPE of the statistical forecast.';
COMMENT ON COLUMN planner.forecast_value_added.final_wape IS 'The WAPE after overrides.';
COMMENT ON COLUMN planner.forecast_value_added.statistical_value_added IS 'Naive minus statistical: positive is good.';
COMMENT ON COLUMN planner.forecast_value_added.override_value_added IS 'Statistical minus final: positive is good.';
COMMENT ON COLUMN planner.forecast_value_added.backfills IS
    'Whether any forecast of the month was made after the fact.';
