CREATE OR REPLACE VIEW planner.accuracy_summary AS
SELECT origin, period, horizon,
       CASE WHEN wholesaler IS NULL THEN 'total' ELSE 'wholesaler' END AS level,
       sum(points) AS points,
       coalesce(sum(ape) / nullif(sum(ape_points), 0), warehouse.share(sum(abs_error), 0)) AS mape,
       warehouse.share(sum(abs_error), sum(actual)) AS wape,
       sum(abs_error) / sum(points) AS mae,
       sqrt(sum(squared_error) / sum(points)) AS rmse,
       coalesce(sum(scaled_error) / nullif(sum(scaled_points), 0), warehouse.share(sum(abs_error), 0)) AS mase,
       warehouse.share(sum(error), sum(actual)) AS bias,
       sum(covered_points)::float8 / sum(points) AS coverage,
       warehouse.share(sum(naive_abs_error), sum(actual)) AS naive_wape,
       bool_or(backfill) AS backfill
FROM warehouse.scores
GROUP BY 1, 2, 3, 4;

COMMENT ON VIEW planner.accuracy_summary IS
    'planner.accuracy over all products, for each origin and horizon. Shares are fractions: 0.12 is 12%. A ratio '
    'with nothing to divide by is 0 if the forecast was exact, else NULL.';
COMMENT ON COLUMN planner.accuracy_summary.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.accuracy_summary.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.accuracy_summary.horizon IS 'How many periods after the origin.';
COMMENT ON COLUMN planner.accuracy_summary.level IS
    '"total": products'' totals; "wholesaler": each wholesaler''s series.';
COMMENT ON COLUMN planner.accuracy_summary.points IS 'How many forecasts were scored.';
COMMENT ON COLUMN planner.accuracy_summary.mape IS 'Mean absolute percentage error, over the points that had sales.';
COMMENT ON COLUMN planner.accuracy_summary.wape IS 'Summed absolute error over summed sales.';
COMMENT ON COLUMN planner.accuracy_summary.mae IS 'Mean absolute error.';
COMMENT ON COLUMN planner.accuracy_summary.rmse IS 'Root mean squared error.';
COMMENT ON COLUMN planner.accuracy_summary.mase IS 'Mean absolute scaled error, over the series that have a scale.';
COMMENT ON COLUMN planner.accuracy_summary.bias IS 'Summed error over summed sales: positive when too high.';
COMMENT ON COLUMN planner.accuracy_summary.coverage IS 'The share of actuals from q10 to q90; 0.8 is right.';
COMMENT ON COLUMN planner.accuracy_summary.naive_wape IS 'The WAPE of the seasonal naive forecast.';
COMMENT ON COLUMN planner.accuracy_summary.backfill IS
    'Whether it was made after the fact, by a backfill or once later sales had come; if not, planners had it.';
