-- What the stages of the monthly job store.

ALTER TABLE warehouse.runs
    ADD devices text[] NOT NULL DEFAULT '{}',
    ADD notices text[] NOT NULL DEFAULT '{}';
COMMENT ON COLUMN warehouse.runs.devices IS 'What computed the forecast: cpu, cuda or both. Empty before version 0.3.';
COMMENT ON COLUMN warehouse.runs.notices IS 'Each fall-back from a GPU to the CPU.';

CREATE TABLE warehouse.stage_results (
    month       date NOT NULL,
    fingerprint text NOT NULL,
    stage       text NOT NULL,
    frame       text NOT NULL,
    part        integer NOT NULL,
    parquet     bytea NOT NULL,
    stored_at   timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (month, stage, frame, part)
);
-- Parquet is compressed already.
ALTER TABLE warehouse.stage_results ALTER parquet SET STORAGE EXTERNAL;
COMMENT ON TABLE warehouse.stage_results IS
    'What one task of the DAG hands to the next, until the month is published. Any of it can be computed again.';
COMMENT ON COLUMN warehouse.stage_results.fingerprint IS 'Of the inputs, settings and version that it was made from.';

CREATE TABLE warehouse.run_scores (
    run_id     integer NOT NULL REFERENCES warehouse.runs,
    origin     date NOT NULL,
    points     integer NOT NULL,
    wape       float8,
    naive_wape float8,
    bias       float8,
    coverage   float8 NOT NULL,
    PRIMARY KEY (run_id, origin)
);
COMMENT ON TABLE warehouse.run_scores IS
    'How the forecast from each earlier origin fared on the sales month of a run, as known when that run was scored.';
