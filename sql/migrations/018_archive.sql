-- Runs whose results have been moved to files. The few columns that scoring reads stay, packed into arrays, so that
-- the scores of an archived run follow later sales like any other's.

CREATE TABLE warehouse.archived_runs (
    id     integer PRIMARY KEY REFERENCES warehouse.runs,
    folder text NOT NULL,
    sha256 text NOT NULL
);
COMMENT ON TABLE warehouse.archived_runs IS 'The runs that `rxforecast runs archive` has moved to files.';
COMMENT ON COLUMN warehouse.archived_runs.folder IS 'Where its files were written. They may have been moved since.';
COMMENT ON COLUMN warehouse.archived_runs.sha256 IS 'Of its manifest, which holds the checksums of its other files.';

CREATE TABLE warehouse.archived_periods (
    run_id  integer NOT NULL,
    horizon integer NOT NULL,
    period  date NOT NULL,
    PRIMARY KEY (run_id, horizon)
);
COMMENT ON TABLE warehouse.archived_periods IS 'The periods of `archived_paths`. Scoring other periods stops here.';

CREATE TABLE warehouse.archived_paths (
    run_id        integer NOT NULL,
    series_id     integer NOT NULL,
    first_horizon integer NOT NULL,
    last_horizon  integer NOT NULL,
    scale         float8,
    model         text NOT NULL,
    forecast      float8[] NOT NULL,
    q10           float8[] NOT NULL,
    q90           float8[] NOT NULL,
    naive         float8[] NOT NULL,
    PRIMARY KEY (run_id, series_id, first_horizon)
);
COMMENT ON TABLE warehouse.archived_paths IS
    'A series'' forecasts for consecutive horizons, of each archived run that is scored or may come to be.';

SELECT warehouse.protect('archived_runs', remedy),
       warehouse.protect('archived_periods', remedy, parent => 'archived_runs', key => 'run_id'),
       warehouse.protect('archived_paths', remedy, parent => 'archived_runs', key => 'run_id')
FROM (VALUES ('Bring the run back with `rxforecast runs restore ID`.')) r (remedy);

COMMENT ON TABLE warehouse.run_changes IS 'Each release, withdrawal, archiving or restoring of a run by an operator.';

CREATE VIEW warehouse.archived_forecasts AS
SELECT run_id, series_id, horizon, period, model, scale,
       forecast[place] AS forecast, q10[place] AS q10, q90[place] AS q90, naive[place] AS naive
FROM warehouse.archived_periods
JOIN warehouse.archived_paths USING (run_id)
CROSS JOIN LATERAL (SELECT horizon - first_horizon + 1 AS place) in_array
WHERE horizon BETWEEN first_horizon AND last_horizon;

CREATE VIEW warehouse.all_forecasts AS
SELECT run_id, series_id, horizon, period, model, scale, forecast, q10, q90, naive FROM warehouse.forecasts
UNION ALL
SELECT * FROM warehouse.archived_forecasts;
COMMENT ON VIEW warehouse.all_forecasts IS
    'Archived or not. Narrow it by constants or in a LATERAL subquery: the condition of a join cannot reach its indexes.';

-- Each half is joined by itself, so that runs that are not archived are read as if there were no archive.

CREATE VIEW warehouse.scored_unarchived AS
SELECT f.run_id, r.origin, f.series_id, f.period, f.horizon, f.model, f.forecast, f.q10, f.q50, f.q90, f.naive,
       f.scale, a.actual,
       f.forecast - a.actual AS error,
       abs(f.forecast - a.actual) / nullif(abs(a.actual), 0) AS ape,
       abs(f.forecast - a.actual) / nullif(f.scale, 0) AS scaled_error,
       greatest(a.actual, 0) BETWEEN f.q10 AND f.q90 AS covered,
       r.backfill
FROM warehouse.recorded_runs r
JOIN warehouse.forecasts f ON f.run_id = r.id
JOIN warehouse.actuals a ON a.period = f.period AND a.series_id = f.series_id;

CREATE VIEW warehouse.scored_archived AS
SELECT f.run_id, r.origin, f.series_id, f.period, f.horizon, f.model, f.forecast, f.q10, NULL::float8 AS q50, f.q90,
       f.naive, f.scale, a.actual,
       f.forecast - a.actual AS error,
       abs(f.forecast - a.actual) / nullif(abs(a.actual), 0) AS ape,
       abs(f.forecast - a.actual) / nullif(f.scale, 0) AS scaled_error,
       greatest(a.actual, 0) BETWEEN f.q10 AND f.q90 AS covered,
       r.backfill
FROM warehouse.recorded_runs r
JOIN warehouse.archived_forecasts f ON f.run_id = r.id
JOIN warehouse.actuals a ON a.period = f.period AND a.series_id = f.series_id;

CREATE OR REPLACE VIEW warehouse.scored AS
SELECT * FROM warehouse.scored_unarchived UNION ALL SELECT * FROM warehouse.scored_archived;
COMMENT ON VIEW warehouse.scored IS
    'Each forecast of record whose period has been reported. Narrow it as warehouse.all_forecasts says.';

CREATE VIEW warehouse.second_runs AS
SELECT b.origin, b.id, r.id AS live_id,
       EXISTS (SELECT FROM warehouse.archived_runs WHERE id IN (b.id, r.id)) AS either_is_archived
FROM warehouse.published_runs b
JOIN warehouse.recorded_runs r ON r.origin = b.origin AND r.id <> b.id;
COMMENT ON VIEW warehouse.second_runs IS 'Each backfill that stands beside a live run of the same origin.';

CREATE VIEW warehouse.second_forecasts_unarchived AS
SELECT b.origin, f.period, f.horizon, f.series_id, f.forecast, p.forecast AS published_forecast, a.actual
FROM warehouse.second_runs b
JOIN warehouse.forecasts f ON f.run_id = b.id
LEFT JOIN warehouse.forecasts p ON p.run_id = b.live_id AND p.series_id = f.series_id AND p.horizon = f.horizon
LEFT JOIN warehouse.actuals a ON a.period = f.period AND a.series_id = f.series_id
WHERE NOT b.either_is_archived;

CREATE VIEW warehouse.second_forecasts_archived AS
SELECT b.origin, f.period, f.horizon, f.series_id, f.forecast, p.forecast AS published_forecast, a.actual
FROM warehouse.second_runs b
CROSS JOIN LATERAL (
    SELECT series_id, horizon, period, forecast FROM warehouse.forecasts WHERE run_id = b.id
    UNION ALL
    SELECT series_id, horizon, period, forecast FROM warehouse.archived_forecasts WHERE run_id = b.id
) f
LEFT JOIN LATERAL (
    SELECT forecast FROM warehouse.all_forecasts
    WHERE run_id = b.live_id AND series_id = f.series_id AND horizon = f.horizon
    LIMIT 1
) p ON true
LEFT JOIN warehouse.actuals a ON a.period = f.period AND a.series_id = f.series_id
WHERE b.either_is_archived;

CREATE OR REPLACE VIEW warehouse.second_forecasts AS
SELECT * FROM warehouse.second_forecasts_unarchived UNION ALL SELECT * FROM warehouse.second_forecasts_archived;
