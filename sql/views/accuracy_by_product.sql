CREATE OR REPLACE VIEW planner.accuracy_by_product AS
SELECT wholesaler, product,
       sum(points) AS points,
       warehouse.share(sum(abs_error), sum(actual)) AS wape,
       warehouse.share(sum(naive_abs_error), sum(actual)) AS naive_wape,
       1 - sum(abs_error) / nullif(sum(naive_abs_error), 0) AS skill,
       warehouse.share(sum(error), sum(actual)) AS bias,
       sum(covered_points)::float8 / sum(points) AS coverage,
       sum(abs_error) / sum(points) AS mae,
       coalesce(sum(ape) / nullif(sum(ape_points), 0), warehouse.share(sum(abs_error), 0)) AS mape,
       coalesce(sum(scaled_error) / nullif(sum(scaled_points), 0), warehouse.share(sum(abs_error), 0)) AS mase,
       sum(backfill_points) AS backfill_points
FROM warehouse.series_scores
JOIN warehouse.series ON id = series_id
GROUP BY id;

COMMENT ON VIEW planner.accuracy_by_product IS
    'planner.accuracy for each product, over every origin, against seasonal naive. Shares are fractions.';
COMMENT ON COLUMN planner.accuracy_by_product.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.accuracy_by_product.product IS 'The product''s code.';
COMMENT ON COLUMN planner.accuracy_by_product.points IS 'How many forecasts were scored.';
COMMENT ON COLUMN planner.accuracy_by_product.wape IS 'Summed absolute error over summed sales.';
COMMENT ON COLUMN planner.accuracy_by_product.naive_wape IS 'The WAPE of the seasonal naive forecast.';
COMMENT ON COLUMN planner.accuracy_by_product.skill IS
    'The share of seasonal naive''s error that the forecast removed; negative if it lost.';
COMMENT ON COLUMN planner.accuracy_by_product.bias IS 'Summed error over summed sales: positive when too high.';
COMMENT ON COLUMN planner.accuracy_by_product.coverage IS 'The share of actuals from q10 to q90; 0.8 is right.';
COMMENT ON COLUMN planner.accuracy_by_product.mae IS 'Mean absolute error.';
COMMENT ON COLUMN planner.accuracy_by_product.mape IS 'Mean absolute percentage error, over the points that had sales.';
COMMENT ON COLUMN planner.accuracy_by_product.mase IS 'Mean absolute scaled error, over the series that have a scale.';
COMMENT ON COLUMN planner.accuracy_by_product.backfill_points IS 'How many of the points were made after the fact.';
