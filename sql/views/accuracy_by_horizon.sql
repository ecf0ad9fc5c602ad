CREATE OR REPLACE VIEW planner.accuracy_by_horizon AS
SELECT horizon,
       CASE WHEN wholesaler IS NULL THEN 'total' ELSE 'wholesaler' END AS level,
       sum(points) AS points,
       warehouse.share(sum(abs_error), sum(actual)) AS wape,
       warehouse.share(sum(naive_abs_error), sum(actual)) AS naive_wape,
       1 - sum(abs_error) / nullif(sum(naive_abs_error), 0) AS skill,
       warehouse.share(sum(error), sum(actual)) AS bias,
       sum(covered_points)::float8 / sum(points) AS coverage,
       sum(abs_error) / sum(points) AS mae,
       coalesce(sum(ape) / nullif(sum(ape_points), 0), warehouse.share(sum(abs_error), 0)) AS mape,
       coalesce(sum(scaled_error) / nullif(sum(scaled_points), 0), warehouse.share(sum(abs_error), 0)) AS mase,
       sum(points * backfill::integer) AS backfill_points
FROM warehouse.scores
GROUP BY 1, 2;

COMMENT ON VIEW planner.accuracy_by_horizon IS
    'planner.accuracy for each horizon, over every origin, against seasonal naive. Shares are fractions.';
COMMENT ON COLUMN planner.accuracy_by_horizon.horizon IS 'How many periods after the origin.';
COMMENT ON COLUMN planner.accuracy_by_horizon.level IS
    '"total": products'' totals; "wholesaler": each wholesaler''s series.';
COMMENT ON COLUMN planner.accuracy_by_horizon.points IS 'How many forecasts were scored.';
COMMENT ON COLUMN planner.accuracy_by_horizon.wape IS 'Summed absolute error over summed sales.';
COMMENT ON COLUMN planner.accuracy_by_horizon.naive_wape IS 'The WAPE of the seasonal naive forecast.';
COMMENT ON COLUMN planner.accuracy_by_horizon.skill IS
    'The share of seasonal naive''s error that the forecast removed; negative if it lost.';
COMMENT ON COLUMN planner.accuracy_by_horizon.bias IS 'Summed error over summed sales: positive when too high.';
COMMENT ON COLUMN planner.accuracy_by_horizon.coverage IS 'The share of actuals from q10 to q90; 0.8 is right.';
COMMENT ON COLUMN planner.accuracy_by_horizon.mae IS 'Mean absolute error.';
COMMENT ON COLUMN planner.accuracy_by_horizon.mape IS 'Mean absolute percentage error, over the points that had sales.';
COMMENT ON COLUMN planner.accuracy_by_horizon.mase IS 'Mean absolute scaled error, over the series that have a scale.';
COMMENT ON COLUMN planner.accuracy_by_horizon.backfill_points IS 'How many of the points were made after the fact.';
