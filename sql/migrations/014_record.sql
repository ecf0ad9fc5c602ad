-- The record of what planners really had, what they said of exceptions, and the sums behind the Accuracy page.

CREATE VIEW warehouse.live_runs AS
WITH publications AS (
    SELECT id, finished_at AS made_at FROM warehouse.runs WHERE published_at IS NOT NULL AND causes = '{}' AND NOT replay
    UNION ALL
    SELECT run_id, changed_at FROM warehouse.run_changes WHERE status = 'published'
), last_in_time AS (
    SELECT DISTINCT ON (r.origin) r.id, r.origin, r.status
    FROM publications p
    JOIN warehouse.runs r USING (id)
    -- Weekly and daily sales run on while a month is forecast, so only those a whole month on make it too late.
    WHERE p.made_at < r.origin + interval '1 month' + ('1 ' || r.freq)::interval
       OR NOT EXISTS (
           SELECT FROM warehouse.deliveries d
           WHERE d.kind = 'sales' AND d.loaded_at < p.made_at AND d.last_period >= r.origin + interval '1 month'
             -- A withdrawn file of that very month was seen all the same, unless it cannot have been of that month.
             AND (d.status = 'stored' OR d.status = 'withdrawn' AND d.first_period <= r.origin + interval '1 month'
                                         AND d.received >= d.last_period + ('1 ' || d.freq)::interval)
       )
    ORDER BY r.origin, p.made_at DESC
)
SELECT id, origin FROM last_in_time WHERE status <> 'withdrawn';
COMMENT ON VIEW warehouse.live_runs IS
    'For each origin, the last run that planners were given before the next month''s sales came.';

CREATE TABLE warehouse.recorded_runs (
    id       integer PRIMARY KEY,
    origin   date NOT NULL,
    freq     text NOT NULL,
    horizon  integer NOT NULL,
    backfill boolean NOT NULL
);
COMMENT ON TABLE warehouse.recorded_runs IS
    'The run that is scored for each origin: its live run, or else the published one, as a backfill. Derived.';
-- The stored scores are those of the published runs. The next change of sales or runs brings back any live run.
INSERT INTO warehouse.recorded_runs
SELECT id, origin, freq, horizon, id NOT IN (SELECT id FROM warehouse.live_runs) FROM warehouse.published_runs;

CREATE OR REPLACE VIEW warehouse.previous_run AS
SELECT * FROM warehouse.runs
WHERE id = (
    SELECT id FROM warehouse.recorded_runs WHERE origin < (SELECT origin FROM warehouse.current_run)
    ORDER BY origin DESC LIMIT 1
);

CREATE OR REPLACE VIEW warehouse.scored AS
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
COMMENT ON VIEW warehouse.scored IS 'Each forecast of record whose period has been reported.';

CREATE VIEW warehouse.savings AS
SELECT r.origin, o.period, o.series_id, s.wholesaler, abs(o.statistical - a.actual) - abs(o.final - a.actual) AS saved
FROM warehouse.finals o
JOIN warehouse.recorded_runs r ON r.id = o.run_id
JOIN warehouse.actuals a ON a.period = o.period AND a.series_id = o.series_id
JOIN warehouse.series s ON s.id = o.series_id;
COMMENT ON VIEW warehouse.savings IS 'The absolute error that overrides saved in each forecast that they moved.';

ALTER TABLE warehouse.scores ADD backfill boolean NOT NULL DEFAULT false, ADD saved float8;
COMMENT ON COLUMN warehouse.scores.saved IS 'The sum of warehouse.savings; NULL without an override.';
UPDATE warehouse.scores SET backfill = true WHERE run_id IN (SELECT id FROM warehouse.recorded_runs WHERE backfill);
UPDATE warehouse.scores x SET saved = o.saved
FROM (SELECT origin, period, wholesaler, sum(saved) AS saved FROM warehouse.savings GROUP BY 1, 2, 3) o
WHERE (x.origin, x.period, coalesce(x.wholesaler, '')) = (o.origin, o.period, coalesce(o.wholesaler, ''));

ALTER TABLE warehouse.series_scores ADD backfill_points integer NOT NULL DEFAULT 0;
UPDATE warehouse.series_scores x SET backfill_points = b.points
FROM (SELECT period, series_id, count(*) AS points FROM warehouse.scored WHERE backfill GROUP BY 1, 2) b
WHERE (x.period, x.series_id) = (b.period, b.series_id);

CREATE TABLE warehouse.product_scores (
    origin          date NOT NULL,
    series_id       integer NOT NULL,
    points          integer NOT NULL,
    covered_points  integer NOT NULL,
    actual          float8 NOT NULL,
    error           float8 NOT NULL,
    abs_error       float8 NOT NULL,
    naive_abs_error float8,
    saved           float8,
    PRIMARY KEY (origin, series_id)
);
COMMENT ON TABLE warehouse.product_scores IS 'The sums of `scores` for each product''s total, over the first month ahead.';
INSERT INTO warehouse.product_scores
SELECT origin, series_id, count(*), count(*) FILTER (WHERE covered), sum(abs(actual)), sum(error), sum(abs(error)),
       sum(abs(naive - actual)), sum(saved)
FROM warehouse.scored LEFT JOIN warehouse.savings USING (origin, period, series_id)
WHERE period <= origin + interval '1 month' AND series_id IN (SELECT id FROM warehouse.series WHERE wholesaler IS NULL)
GROUP BY 1, 2;

CREATE VIEW warehouse.second_forecasts AS
SELECT b.origin, f.period, f.horizon, f.series_id, f.forecast, p.forecast AS published_forecast, a.actual
FROM warehouse.published_runs b
JOIN warehouse.recorded_runs r ON r.origin = b.origin AND r.id <> b.id
JOIN warehouse.forecasts f ON f.run_id = b.id
LEFT JOIN warehouse.forecasts p ON p.run_id = r.id AND p.series_id = f.series_id AND p.horizon = f.horizon
LEFT JOIN warehouse.actuals a ON a.period = f.period AND a.series_id = f.series_id;
COMMENT ON VIEW warehouse.second_forecasts IS 'Those of a backfill, beside those of the live run of the same origin.';

CREATE TABLE warehouse.backfill_scores (
    period    date NOT NULL,
    origin    date NOT NULL,
    horizon   integer NOT NULL,
    total     boolean NOT NULL,
    points    integer NOT NULL,
    actual    float8 NOT NULL,
    published float8 NOT NULL,
    backfill  float8 NOT NULL,
    PRIMARY KEY (period, origin, total)
);
COMMENT ON TABLE warehouse.backfill_scores IS 'Sums of the absolute errors in warehouse.second_forecasts.';

ALTER TABLE warehouse.product_years ADD sold float8 NOT NULL DEFAULT 0;
COMMENT ON COLUMN warehouse.product_years.sold IS 'As reported, where `volume` has repairs and estimates.';
UPDATE warehouse.product_years y SET sold = x.sold
FROM (
    SELECT s.product, sum(x.quantity) AS sold
    FROM warehouse.sales x JOIN warehouse.series s ON s.id = x.series_id CROSS JOIN warehouse.current_run r
    WHERE x.period <= r.origin
      AND warehouse.months_ago(x.period, r.origin, r.freq) < CASE r.freq WHEN 'month' THEN 12 ELSE 13 END
    GROUP BY 1
) x
WHERE x.product = y.product;

ALTER TABLE warehouse.exceptions ADD explanation text;

CREATE TABLE warehouse.exception_notes (
    id            integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    made_at       timestamptz NOT NULL DEFAULT statement_timestamp(),
    made_by       text CHECK ((made_by IS NULL) = (action = 'lapse')),
    origin        date NOT NULL,
    action        text NOT NULL CHECK (action IN ('acknowledge', 'snooze', 'comment', 'reopen', 'lapse')),
    kind          text NOT NULL,
    product       text,
    wholesaler    text,
    first_period  date,
    gap           float8,
    snoozed_until date CHECK ((snoozed_until IS NOT NULL) = (action = 'snooze')),
    comment       text
);
CREATE INDEX exception_notes_subject ON warehouse.exception_notes (kind, coalesce(product, ''), coalesce(wholesaler, ''));
COMMENT ON TABLE warehouse.exception_notes IS
    'Only ever appended to. Kind, product and wholesaler name an exception from run to run.';
COMMENT ON COLUMN warehouse.exception_notes.gap IS 'Observed minus expected, as the planner saw it.';
SELECT warehouse.protect('exception_notes', 'Reopen the exception, or add a comment, on the Exceptions page.');

CREATE VIEW warehouse.standing_notes AS
SELECT *
FROM (
    SELECT DISTINCT ON (kind, product, wholesaler) *
    FROM warehouse.exception_notes
    WHERE action <> 'comment'
    ORDER BY kind, product, wholesaler, id DESC
) latest
WHERE action IN ('acknowledge', 'snooze');
