-- {table} is one of the tables of a run's results.

-- name: candidates
-- The runs whose results are in the warehouse, with what decides whether they may leave it.
WITH publications AS (
    -- As in warehouse.live_runs.
    SELECT id, finished_at AS made_at FROM warehouse.runs WHERE published_at IS NOT NULL AND causes = '{}' AND NOT replay
    UNION ALL
    SELECT run_id, changed_at FROM warehouse.run_changes WHERE status = 'published'
), surely_in_time AS (
    -- Whichever deliveries are released or withdrawn later. No earlier publication can become the live one.
    SELECT r.origin, max(p.made_at) AS made_at
    FROM publications p
    JOIN warehouse.runs r USING (id)
    WHERE p.made_at < r.origin + interval '1 month' + ('1 ' || r.freq)::interval
       OR NOT EXISTS (
           SELECT FROM warehouse.deliveries d
           WHERE d.kind = 'sales' AND d.loaded_at < p.made_at AND d.last_period >= r.origin + interval '1 month'
       )
    GROUP BY r.origin
), may_be_live AS (
    SELECT id
    FROM publications p
    JOIN warehouse.runs r USING (id)
    LEFT JOIN surely_in_time sure USING (origin)
    WHERE r.status <> 'withdrawn' AND p.made_at >= coalesce(sure.made_at, '-infinity')
), latest_origins AS (
    SELECT origin FROM warehouse.published_runs ORDER BY origin DESC LIMIT %(latest_origins)s
)
SELECT id, month, origin, status,
       id IN (SELECT id FROM warehouse.current_run) AS is_current,
       id IN (SELECT run_id FROM warehouse.latest_approval) AS is_approved_plan,
       status = 'published' OR id IN (
           SELECT id FROM warehouse.recorded_runs
           UNION ALL SELECT id FROM may_be_live
           UNION ALL SELECT run_id FROM warehouse.approvals
       ) AS is_scored,
       origin >= coalesce((SELECT min(origin) FROM latest_origins), '-infinity') AS is_recent,
       origin + horizon * ('1 ' || freq)::interval
           > coalesce((SELECT max(period) FROM warehouse.reports), '-infinity') AS awaits_sales
FROM warehouse.runs
WHERE status NOT IN ('running', 'failed') AND id NOT IN (SELECT id FROM warehouse.archived_runs)
ORDER BY origin, id;

-- name: needed
-- An archived run that planners would be shown in full, or that would be scored though nothing was kept of it.
SELECT id
FROM warehouse.archived_runs a
WHERE id IN (SELECT id FROM warehouse.current_run UNION ALL SELECT id FROM warehouse.previous_run)
   OR id IN (SELECT id FROM warehouse.recorded_runs)
      AND NOT EXISTS (SELECT FROM warehouse.archived_periods WHERE run_id = a.id)
ORDER BY id;

-- name: location
SELECT folder, sha256 FROM warehouse.archived_runs WHERE id = %(run)s;

-- name: description
SELECT id AS run, origin::text, freq, horizon, started_at::text, version, settings FROM warehouse.runs WHERE id = %(run)s;

-- name: batches
-- Ranges of series that hold about %(rows)s rows each.
SELECT min(series_id) AS first, max(series_id) AS last
FROM (
    SELECT series_id, (sum(count(*)) OVER (ORDER BY series_id))::bigint / %(rows)s AS batch
    FROM {table} WHERE run_id = %(run)s GROUP BY series_id
) counted
GROUP BY batch
ORDER BY batch;

-- name: rows
SELECT s.wholesaler, s.product, x.*
FROM {table} x JOIN warehouse.series s ON s.id = x.series_id
WHERE x.run_id = %(run)s AND x.series_id BETWEEN %(first)s AND %(last)s AND s.id BETWEEN %(first)s AND %(last)s;

-- name: count
SELECT count(*) FROM {table} WHERE run_id = %(run)s;

-- name: lift_protection
SELECT warehouse.lift_protection();

-- name: record_archived
INSERT INTO warehouse.archived_runs (id, folder, sha256) VALUES (%(run)s, %(folder)s, %(sha256)s);
INSERT INTO warehouse.run_changes (run_id, status, reason) VALUES (%(run)s, 'archived', 'to ' || %(folder)s);

-- name: keep_scored_columns
INSERT INTO warehouse.archived_periods (run_id, horizon, period)
SELECT DISTINCT run_id, horizon, period FROM warehouse.forecasts WHERE run_id = %(run)s;
INSERT INTO warehouse.archived_paths (run_id, series_id, first_horizon, last_horizon, scale, model, forecast, q10, q90, naive)
SELECT %(run)s, series_id, min(horizon), max(horizon), scale, model,
       array_agg(forecast ORDER BY horizon), array_agg(q10 ORDER BY horizon), array_agg(q90 ORDER BY horizon),
       array_agg(naive ORDER BY horizon)
FROM (
    -- `stretch` is the same for as long as horizons follow each other.
    SELECT *, horizon - row_number() OVER (PARTITION BY series_id, scale, model ORDER BY horizon) AS stretch
    FROM warehouse.forecasts WHERE run_id = %(run)s
) f
GROUP BY series_id, scale, model, stretch, (horizon - 1) / %(path_horizons)s;
ANALYZE warehouse.archived_runs, warehouse.archived_periods, warehouse.archived_paths (run_id, series_id);

-- name: remove
DELETE FROM {table} WHERE run_id = %(run)s;

-- name: remove_episodes
-- The exceptions follow a shortage from the last run that found it, however old.
DELETE FROM warehouse.episodes WHERE run_id = %(run)s AND kind <> 'shortage';

-- name: record_restored
DELETE FROM warehouse.archived_paths WHERE run_id = %(run)s;
DELETE FROM warehouse.archived_periods WHERE run_id = %(run)s;
DELETE FROM warehouse.archived_runs WHERE id = %(run)s;
INSERT INTO warehouse.run_changes (run_id, status, reason) VALUES (%(run)s, 'restored', 'from ' || %(folder)s);
ANALYZE warehouse.forecasts (run_id, series_id, horizon, period), warehouse.cumulative (run_id, series_id, horizon);

-- name: vacuum
VACUUM {table};
