-- Overrides are saved and undone in changes, and a month's plan is approved.

CREATE TABLE warehouse.changes (
    id      integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    made_at timestamptz NOT NULL DEFAULT statement_timestamp(),
    made_by text NOT NULL,
    summary text NOT NULL,
    reason  text,
    cells   integer NOT NULL,
    key     text NOT NULL UNIQUE,
    undoes  integer UNIQUE REFERENCES warehouse.changes
);
COMMENT ON TABLE warehouse.changes IS 'Overrides that were set or cleared together, and can be undone together.';
COMMENT ON COLUMN warehouse.changes.key IS 'Of the request, so that a form that is sent twice counts once.';

ALTER TABLE warehouse.corrections ADD change_id integer;
CREATE INDEX corrections_change ON warehouse.corrections (change_id);
COMMENT ON COLUMN warehouse.corrections.change_id IS 'NULL for a mark, and for overrides made before version 0.3.';

CREATE TABLE warehouse.previews (
    id       text PRIMARY KEY,
    shown_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    details  text NOT NULL,
    parquet  bytea NOT NULL
);
COMMENT ON TABLE warehouse.previews IS 'Changes as a page showed them, until their author saves them or they expire.';

CREATE VIEW warehouse.sales_in AS
SELECT greatest(
    (SELECT max(period) FROM warehouse.reports),
    -- One that is held or withdrawn has been seen all the same, unless its dates cannot be right.
    (SELECT max(last_period) FROM warehouse.deliveries
     WHERE kind = 'sales' AND status <> 'stored' AND last_period + ('1 ' || freq)::interval <= received)
) AS through;
COMMENT ON VIEW warehouse.sales_in IS 'The last period of which any sales have come. Up to it, a plan would be hindsight.';

CREATE TABLE warehouse.approvals (
    id          integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    run_id      integer NOT NULL REFERENCES warehouse.runs,
    last_entry  integer NOT NULL,
    scored_from date NOT NULL,
    approved_by text NOT NULL,
    approved_at timestamptz NOT NULL DEFAULT statement_timestamp()
);
COMMENT ON TABLE warehouse.approvals IS 'Each approval of a plan: the forecasts of a run, with their `approved_finals`.';
COMMENT ON COLUMN warehouse.approvals.last_entry IS 'The id of the latest override in `corrections` then, or 0.';
COMMENT ON COLUMN warehouse.approvals.scored_from IS 'The first period of which no sales had come.';

CREATE TABLE warehouse.approved_finals (
    approval_id integer NOT NULL,
    series_id   integer NOT NULL,
    period      date NOT NULL,
    final       float8 NOT NULL,
    override    float8,
    reason      text,
    PRIMARY KEY (approval_id, series_id, period)
);
COMMENT ON TABLE warehouse.approved_finals IS 'The rows of `finals` as they stood at an approval.';

CREATE VIEW warehouse.latest_approval AS SELECT * FROM warehouse.approvals ORDER BY id DESC LIMIT 1;

SELECT warehouse.protect('corrections', 'Enter another with `rxforecast override`, or remove it with --clear.'),
       warehouse.protect('changes', 'Undo it with `rxforecast override --undo ID`.');

SELECT warehouse.protect('approvals', remedy),
       warehouse.protect('approved_finals', remedy, parent => 'approvals', key => 'approval_id')
FROM (VALUES ('Correct the plan, and approve it again with `rxforecast approve`.')) r (remedy);

-- The rest is derived, in the same transaction as the sales.

CREATE TABLE warehouse.approval_scores (
    period      date NOT NULL,
    origin      date NOT NULL,
    horizon     integer NOT NULL,
    total       boolean NOT NULL,
    points      integer NOT NULL,
    actual      float8 NOT NULL,
    statistical float8 NOT NULL,
    approved    float8 NOT NULL,
    error       float8 NOT NULL,
    PRIMARY KEY (period, origin, total)
);
COMMENT ON TABLE warehouse.approval_scores IS
    'Sums of the absolute errors of approved plans and of their statistical forecasts; `error` keeps its sign.';
