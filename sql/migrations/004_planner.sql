-- The planner schema: all that the planner role can read. These views are public; their columns stay.

CREATE SCHEMA planner;
COMMENT ON SCHEMA planner IS 'Sales, forecasts and accuracy, for planners and their tools.';

CREATE TABLE warehouse.planner_login (
    role     text PRIMARY KEY,
    password text NOT NULL
);
COMMENT ON TABLE warehouse.planner_login IS 'The generated login of `rxforecast sql`. It is made again if it is lost.';

CREATE VIEW planner.sales AS
SELECT x.period, s.wholesaler, s.product, x.quantity, coalesce(c.cleaned, x.quantity) AS cleaned, c.reason
FROM warehouse.sales x
JOIN warehouse.series s ON s.id = x.series_id
-- A repair no longer applies once its cell is restated.
LEFT JOIN warehouse.cleaned c
       ON c.run_id = (SELECT id FROM warehouse.current_run)
      AND c.series_id = x.series_id AND c.period = x.period AND c.quantity = x.quantity
UNION ALL
SELECT c.period, s.wholesaler, s.product, c.quantity, c.cleaned, c.reason
FROM warehouse.cleaned c
JOIN warehouse.series s ON s.id = c.series_id
LEFT JOIN warehouse.reports r ON r.period = c.period AND coalesce(r.wholesaler, '') = coalesce(s.wholesaler, '')
WHERE c.run_id = (SELECT id FROM warehouse.current_run)
  AND CASE WHEN r.period IS NULL THEN c.quantity IS NULL ELSE c.quantity = 0 END
  AND NOT EXISTS (SELECT FROM warehouse.sales x WHERE x.series_id = c.series_id AND x.period = c.period);
COMMENT ON VIEW planner.sales IS
    'Sales as last reported, beside the history that the current forecast learnt from. '
    'A product that a wholesaler left out of its report sold nothing, and has no row.';
COMMENT ON COLUMN planner.sales.period IS 'The first day of the month, week or day.';
COMMENT ON COLUMN planner.sales.wholesaler IS 'NULL if the sales name none.';
COMMENT ON COLUMN planner.sales.product IS 'The product''s code.';
COMMENT ON COLUMN planner.sales.quantity IS 'As reported, net of returns. NULL if the wholesaler sent no report.';
COMMENT ON COLUMN planner.sales.cleaned IS 'What the current forecast took instead; the quantity where untouched.';
COMMENT ON COLUMN planner.sales.reason IS 'Why the point was changed; NULL where untouched.';

CREATE VIEW planner.forecast_history AS
SELECT r.origin, f.period, s.wholesaler, s.product, f.forecast, f.q10, f.q50, f.q90, f.model, f.horizon,
       f.q20, f.q30, f.q40, f.q60, f.q70, f.q80, f.q95, f.q99
FROM warehouse.published_runs r
JOIN warehouse.forecasts f ON f.run_id = r.id
JOIN warehouse.series s ON s.id = f.series_id;
COMMENT ON VIEW planner.forecast_history IS 'The published forecast of every origin.';

CREATE VIEW planner.current_forecast AS
SELECT r.origin, f.period, s.wholesaler, s.product, f.forecast, f.q10, f.q50, f.q90, f.model, f.horizon,
       f.q20, f.q30, f.q40, f.q60, f.q70, f.q80, f.q95, f.q99
FROM warehouse.current_run r
JOIN warehouse.forecasts f ON f.run_id = r.id
JOIN warehouse.series s ON s.id = f.series_id;
COMMENT ON VIEW planner.current_forecast IS 'The published forecast of the latest origin.';

CREATE VIEW planner.accuracy AS
SELECT x.origin, x.period, x.horizon, s.wholesaler, s.product, x.forecast, x.actual, x.error,
       x.ape, x.scaled_error, x.covered, x.q10, x.q90, x.naive, x.model
FROM warehouse.scored x
JOIN warehouse.series s ON s.id = x.series_id;
COMMENT ON VIEW planner.accuracy IS
    'Each published forecast against the sales as last reported. A period that was not reported has no row, '
    'and neither has a total that lacks one of its wholesalers.';
COMMENT ON COLUMN planner.accuracy.actual IS 'As reported, never cleaned; 0 if the report left the product out.';
COMMENT ON COLUMN planner.accuracy.error IS 'Forecast minus actual: positive when the forecast was too high.';
COMMENT ON COLUMN planner.accuracy.ape IS 'Absolute error as a share of the actual; NULL if that is 0.';
COMMENT ON COLUMN planner.accuracy.scaled_error IS
    'Absolute error over the series'' mean absolute seasonal difference; NULL if that is 0 or unknown.';
COMMENT ON COLUMN planner.accuracy.covered IS 'Whether the actual lay from q10 to q90. Net returns count as 0.';
COMMENT ON COLUMN planner.accuracy.naive IS 'The seasonal naive forecast.';

CREATE VIEW planner.accuracy_summary AS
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
       warehouse.share(sum(naive_abs_error), sum(actual)) AS naive_wape
FROM warehouse.scores
GROUP BY 1, 2, 3, 4;
COMMENT ON VIEW planner.accuracy_summary IS
    'planner.accuracy over all products, for each origin and horizon. Shares are fractions: 0.12 is 12%. '
    'A ratio with nothing to divide by is 0 if the forecast was exact, else NULL.';
COMMENT ON COLUMN planner.accuracy_summary.level IS '"total": products'' totals; "wholesaler": each wholesaler''s series.';
COMMENT ON COLUMN planner.accuracy_summary.points IS 'How many forecasts were scored.';
COMMENT ON COLUMN planner.accuracy_summary.mape IS 'Mean absolute percentage error, over the points that had sales.';
COMMENT ON COLUMN planner.accuracy_summary.wape IS 'Summed absolute error over summed sales.';
COMMENT ON COLUMN planner.accuracy_summary.mae IS 'Mean absolute error.';
COMMENT ON COLUMN planner.accuracy_summary.rmse IS 'Root mean squared error.';
COMMENT ON COLUMN planner.accuracy_summary.mase IS 'Mean absolute scaled error, over the series that have a scale.';
COMMENT ON COLUMN planner.accuracy_summary.bias IS 'Summed error over summed sales: positive when too high.';
COMMENT ON COLUMN planner.accuracy_summary.coverage IS 'The share of actuals from q10 to q90; 0.8 is right.';
COMMENT ON COLUMN planner.accuracy_summary.naive_wape IS 'The WAPE of the seasonal naive forecast.';

-- Columns that mean the same in each view.
DO $$
DECLARE
    described record;
BEGIN
    FOR described IN
        SELECT a.attrelid::regclass AS view, a.attname, meanings.meaning
        FROM pg_attribute a
        JOIN pg_class c ON c.oid = a.attrelid AND c.relnamespace = 'planner'::regnamespace
        JOIN (VALUES
            ('origin', 'The last period of sales that the forecast saw.'),
            ('period', 'The first day of the month, week or day that is forecast.'),
            ('horizon', 'How many periods after the origin.'),
            ('wholesaler', 'NULL for the product''s total.'),
            ('product', 'The product''s code.'),
            ('forecast', 'The mean. Wholesalers'' means add up to their total; quantiles do not.'),
            ('model', 'The model that answered.')
            UNION ALL
            SELECT 'q' || level, format('Sales stay at or below this with a chance of %s%%.', level)
            FROM unnest(ARRAY[10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99]) level
        ) meanings (name, meaning) ON meanings.name = a.attname
        WHERE col_description(a.attrelid, a.attnum) IS NULL
    LOOP
        EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', described.view, described.attname, described.meaning);
    END LOOP;
END
$$;
