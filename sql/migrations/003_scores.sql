-- Published forecasts against sales as reported. The tables here are derived: every transaction that changes the
-- sales in force or the published runs brings them up to date.

CREATE TABLE warehouse.actuals (
    period    date NOT NULL,
    series_id integer NOT NULL,
    actual    float8 NOT NULL,
    PRIMARY KEY (period, series_id)
);
CREATE INDEX actuals_series ON warehouse.actuals (series_id);
COMMENT ON TABLE warehouse.actuals IS
    'What was sold in the periods that a published run forecasts, totals and zeros included. No row: not reported.';

CREATE VIEW warehouse.scored AS
SELECT f.run_id, r.origin, f.series_id, f.period, f.horizon, f.model, f.forecast, f.q10, f.q50, f.q90, f.naive,
       f.scale, a.actual,
       f.forecast - a.actual AS error,
       abs(f.forecast - a.actual) / nullif(abs(a.actual), 0) AS ape,
       abs(f.forecast - a.actual) / nullif(f.scale, 0) AS scaled_error,
       greatest(a.actual, 0) BETWEEN f.q10 AND f.q90 AS covered
FROM warehouse.published_runs r
JOIN warehouse.forecasts f ON f.run_id = r.id
JOIN warehouse.actuals a ON a.period = f.period AND a.series_id = f.series_id;
COMMENT ON VIEW warehouse.scored IS 'Each published forecast whose period has been reported.';

CREATE TABLE warehouse.series_scores (
    period          date NOT NULL,
    series_id       integer NOT NULL,
    points          integer NOT NULL,
    ape_points      integer NOT NULL,
    scaled_points   integer NOT NULL,
    covered_points  integer NOT NULL,
    actual          float8 NOT NULL,
    error           float8 NOT NULL,
    abs_error       float8 NOT NULL,
    squared_error   float8 NOT NULL,
    ape             float8,
    scaled_error    float8,
    naive_abs_error float8,
    PRIMARY KEY (period, series_id)
);
CREATE INDEX series_scores_series ON warehouse.series_scores (series_id);
COMMENT ON TABLE warehouse.series_scores IS
    'Sums of warehouse.scored over all horizons, which can be summed further. `actual` sums absolute values.';

CREATE TABLE warehouse.scores (
    run_id          integer NOT NULL,
    origin          date NOT NULL,
    period          date NOT NULL,
    horizon         integer NOT NULL,
    wholesaler      text,
    points          integer NOT NULL,
    ape_points      integer NOT NULL,
    scaled_points   integer NOT NULL,
    covered_points  integer NOT NULL,
    actual          float8 NOT NULL,
    error           float8 NOT NULL,
    abs_error       float8 NOT NULL,
    squared_error   float8 NOT NULL,
    ape             float8,
    scaled_error    float8,
    naive_abs_error float8
);
CREATE UNIQUE INDEX scores_key ON warehouse.scores (period, run_id, coalesce(wholesaler, ''));
COMMENT ON TABLE warehouse.scores IS
    'The same sums over all products, for each run, period and wholesaler (NULL: the products'' totals).';

CREATE FUNCTION warehouse.share(error float8, sales float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS 'SELECT CASE WHEN sales <> 0 THEN error / sales WHEN error = 0 THEN 0 END';
COMMENT ON FUNCTION warehouse.share IS 'An error as a share of sales. With no sales: 0 if there is no error, else NULL.';
