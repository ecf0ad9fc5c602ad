-- Runs and what they produce. A held run is stored whole, so that releasing it only changes its status.

CREATE TABLE warehouse.runs (
    id           integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    month        date NOT NULL,
    origin       date NOT NULL,
    freq         text NOT NULL CHECK (freq IN ('month', 'week', 'day')),
    status       text NOT NULL
                 CHECK (status IN ('running', 'failed', 'held', 'published', 'superseded', 'withdrawn')),
    replay       boolean NOT NULL,
    known_by     date,
    settings     jsonb NOT NULL,
    version      text NOT NULL,
    fingerprint  text NOT NULL,
    missing      text[] NOT NULL,
    causes       text[] NOT NULL DEFAULT '{}',
    horizon      integer NOT NULL,
    series       integer NOT NULL DEFAULT 0,
    products     integer NOT NULL DEFAULT 0,
    started_at   timestamptz NOT NULL DEFAULT clock_timestamp(),
    finished_at  timestamptz,
    published_at timestamptz
);
CREATE UNIQUE INDEX one_published_run_per_origin ON warehouse.runs (origin) WHERE status = 'published';
COMMENT ON TABLE warehouse.runs IS 'Every attempt at the monthly job.';
COMMENT ON COLUMN warehouse.runs.month IS 'The sales month: the one in which the origin ends.';
COMMENT ON COLUMN warehouse.runs.origin IS 'The last period of sales that the run saw.';
COMMENT ON COLUMN warehouse.runs.replay IS 'It was part of a backfill.';
COMMENT ON COLUMN warehouse.runs.known_by IS 'With --as-known, the deadline after which deliveries were left out.';
COMMENT ON COLUMN warehouse.runs.fingerprint IS 'Of its inputs, settings and version: equal ones give equal numbers.';
COMMENT ON COLUMN warehouse.runs.missing IS 'Wholesalers that had not reported the origin, and were imputed.';
COMMENT ON COLUMN warehouse.runs.causes IS 'Why the gate held it back, or why it failed.';
COMMENT ON COLUMN warehouse.runs.series IS 'How many series it forecast, not counting totals over wholesalers.';

CREATE TABLE warehouse.run_changes (
    run_id     integer NOT NULL REFERENCES warehouse.runs,
    changed_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    status     text NOT NULL,
    reason     text,
    PRIMARY KEY (run_id, changed_at)
);
COMMENT ON TABLE warehouse.run_changes IS 'Each release or withdrawal of a run by an operator.';

CREATE VIEW warehouse.published_runs AS SELECT * FROM warehouse.runs WHERE status = 'published';
CREATE VIEW warehouse.current_run AS SELECT * FROM warehouse.published_runs ORDER BY origin DESC LIMIT 1;
COMMENT ON VIEW warehouse.current_run IS 'The published run with the latest origin, whenever it was made.';

CREATE TABLE warehouse.run_deliveries (
    run_id      integer NOT NULL REFERENCES warehouse.runs,
    delivery_id integer NOT NULL REFERENCES warehouse.deliveries,
    PRIMARY KEY (run_id, delivery_id)
);
COMMENT ON TABLE warehouse.run_deliveries IS 'The deliveries that a run read.';

CREATE TABLE warehouse.forecasts (
    run_id    integer NOT NULL,
    series_id integer NOT NULL,
    horizon   integer NOT NULL,
    period    date NOT NULL,
    forecast  float8 NOT NULL,
    q10 float8 NOT NULL, q20 float8 NOT NULL, q30 float8 NOT NULL, q40 float8 NOT NULL,
    q50 float8 NOT NULL, q60 float8 NOT NULL, q70 float8 NOT NULL, q80 float8 NOT NULL,
    q90 float8 NOT NULL, q95 float8 NOT NULL, q99 float8 NOT NULL,
    naive     float8,
    scale     float8,
    model     text NOT NULL,
    PRIMARY KEY (run_id, series_id, horizon),
    -- NaN sorts above infinity, so this refuses both.
    CONSTRAINT publishable CHECK (
        forecast >= 0 AND forecast < 'Infinity' AND q10 >= 0 AND q10 <= q20 AND q20 <= q30 AND q30 <= q40
        AND q40 <= q50 AND q50 <= q60 AND q60 <= q70 AND q70 <= q80 AND q80 <= q90 AND q90 <= q95 AND q95 <= q99
        AND q99 < 'Infinity'
    )
);
CREATE INDEX forecasts_period ON warehouse.forecasts (period, horizon);
COMMENT ON COLUMN warehouse.forecasts.naive IS 'The seasonal naive forecast, to compare with.';
COMMENT ON COLUMN warehouse.forecasts.scale IS 'The series'' mean absolute seasonal difference: the divisor of MASE.';

CREATE TABLE warehouse.cumulative (
    run_id    integer NOT NULL,
    series_id integer NOT NULL,
    horizon   integer NOT NULL,
    forecast  float8 NOT NULL,
    q10 float8 NOT NULL, q20 float8 NOT NULL, q30 float8 NOT NULL, q40 float8 NOT NULL,
    q50 float8 NOT NULL, q60 float8 NOT NULL, q70 float8 NOT NULL, q80 float8 NOT NULL,
    q90 float8 NOT NULL, q95 float8 NOT NULL, q99 float8 NOT NULL,
    PRIMARY KEY (run_id, series_id, horizon)
);
COMMENT ON TABLE warehouse.cumulative IS 'The distribution of demand summed over the first `horizon` periods.';

CREATE TABLE warehouse.cleaned (
    run_id    integer NOT NULL,
    series_id integer NOT NULL,
    period    date NOT NULL,
    quantity  float8,
    cleaned   float8 NOT NULL,
    reason    text NOT NULL,
    PRIMARY KEY (run_id, series_id, period)
);
COMMENT ON TABLE warehouse.cleaned IS 'The points that a run changed. `quantity` is what it saw: NULL if not reported.';

CREATE TABLE warehouse.members (
    run_id        integer NOT NULL,
    series_id     integer NOT NULL,
    weight        float8,
    backtest_mase float8,
    backtest_wape float8,
    model         text NOT NULL
);
CREATE INDEX members_series ON warehouse.members (run_id, series_id);
COMMENT ON TABLE warehouse.members IS 'Each model''s backtest error and weight. The blend itself has no weight.';

CREATE TABLE warehouse.fallbacks (
    run_id      integer NOT NULL,
    series_id   integer NOT NULL,
    model       text NOT NULL,
    answered_by text,
    cause       text
);
CREATE INDEX fallbacks_series ON warehouse.fallbacks (run_id, series_id);
COMMENT ON TABLE warehouse.fallbacks IS 'Where a model failed on a series, and which one answered instead.';

ALTER TABLE warehouse.forecasts
    ALTER run_id SET STATISTICS 30, ALTER series_id SET STATISTICS 20,
    ALTER horizon SET STATISTICS 20, ALTER period SET STATISTICS 30;
ALTER TABLE warehouse.cumulative
    ALTER run_id SET STATISTICS 20, ALTER series_id SET STATISTICS 20, ALTER horizon SET STATISTICS 20;
ALTER TABLE warehouse.cleaned
    ALTER run_id SET STATISTICS 20, ALTER series_id SET STATISTICS 20, ALTER period SET STATISTICS 20;
ALTER TABLE warehouse.members ALTER run_id SET STATISTICS 20, ALTER series_id SET STATISTICS 20;
