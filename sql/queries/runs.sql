-- name: list
SELECT id, month, origin, freq, status, replay, known_by, version, missing, causes, horizon, series, products,
       started_at, finished_at, devices, notices,
       (SELECT folder FROM warehouse.archived_runs a WHERE a.id = runs.id) AS archived_in
FROM warehouse.runs
WHERE %(id)s IS NULL OR id = %(id)s
ORDER BY origin, id;

-- name: published_with
SELECT id FROM warehouse.published_runs WHERE origin = %(origin)s AND fingerprint = %(fingerprint)s;

-- name: current
SELECT id, origin, freq, horizon, (SELECT origin FROM warehouse.previous_run) AS previous_origin
FROM warehouse.current_run;

-- name: fail_abandoned
-- A run holds its month's lock for as long as its process lives.
UPDATE warehouse.runs SET status = 'failed', causes = ARRAY['It was interrupted.']
WHERE status = 'running'
  AND (month = %(month)s OR pg_try_advisory_xact_lock(hashtext('rxforecast month'), month - DATE '1970-01-01'));

-- name: start
WITH run AS (
    INSERT INTO warehouse.runs (
        month, origin, freq, status, replay, known_by, settings, version, fingerprint, missing, horizon
    ) VALUES (
        %(month)s, %(origin)s, %(freq)s, 'running', %(replay)s, %(known_by)s, %(settings)s, %(version)s,
        %(fingerprint)s, %(missing)s, %(horizon)s
    ) RETURNING id
), used AS (
    INSERT INTO warehouse.run_deliveries (run_id, delivery_id)
    SELECT id, unnest(%(deliveries)s::integer[]) FROM run
)
SELECT id FROM run;

-- name: fail
UPDATE warehouse.runs SET status = 'failed', causes = ARRAY[%(cause)s], finished_at = clock_timestamp()
WHERE id = %(id)s AND status = 'running';

-- name: record_devices
UPDATE warehouse.runs SET devices = %(devices)s, notices = %(notices)s WHERE id = %(id)s AND status = 'running';

-- name: analyze
ANALYZE warehouse.forecasts (run_id, series_id, horizon, period), warehouse.cumulative (run_id, series_id, horizon),
        warehouse.cleaned (run_id, series_id, period), warehouse.members (run_id, series_id), warehouse.fallbacks,
        warehouse.series;

-- name: finish
UPDATE warehouse.runs
SET status = 'held', causes = %(causes)s, finished_at = clock_timestamp(),
    (series, products) = (
        SELECT coalesce(nullif(count(s.wholesaler), 0), count(*)), count(DISTINCT s.product)
        FROM warehouse.forecasts f JOIN warehouse.series s ON s.id = f.series_id
        WHERE f.run_id = %(id)s AND f.horizon = 1
    ),
    missing = ARRAY(
        SELECT name FROM unnest(missing) name
        WHERE name NOT IN (SELECT wholesaler FROM warehouse.departures WHERE run_id = %(id)s AND end_date < origin)
    )
WHERE id = %(id)s;
UPDATE warehouse.runs SET status = 'superseded' WHERE origin = %(origin)s AND status = 'held' AND id < %(id)s;
-- A run that lost its lock with the connection may have been overtaken by one with newer sales.
UPDATE warehouse.runs SET status = 'superseded'
WHERE id = %(id)s AND EXISTS (SELECT FROM warehouse.published_runs WHERE origin = %(origin)s AND id > %(id)s);

-- name: publish
UPDATE warehouse.runs SET status = 'superseded' WHERE origin = %(origin)s AND status = 'published';
UPDATE warehouse.runs SET status = 'published', published_at = clock_timestamp() WHERE id = %(id)s;
ANALYZE warehouse.runs (id, origin, status);

-- name: supersede_held
UPDATE warehouse.runs SET status = 'superseded' WHERE origin = %(origin)s AND status = 'held';

-- name: withdraw
UPDATE warehouse.runs SET status = 'withdrawn' WHERE id = %(id)s;

-- name: record_change
INSERT INTO warehouse.run_changes (run_id, status, reason) VALUES (%(id)s, %(status)s, %(reason)s);

-- name: adopt
-- A backfill of the current month is what planners are given, once the month's own run would make the same forecast.
INSERT INTO warehouse.run_changes (run_id, status, reason)
SELECT id, 'published', 'The month''s own run found this backfill up to date.'
FROM warehouse.current_run
WHERE id = %(id)s AND replay AND id NOT IN (SELECT run_id FROM warehouse.run_changes WHERE status = 'published')
RETURNING run_id;

-- name: changes
SELECT changed_at, status, reason FROM warehouse.run_changes WHERE run_id = %(id)s ORDER BY changed_at;

-- name: product_sizes
SELECT product, count(*) AS series FROM warehouse.series
WHERE %(products)s::text[] IS NULL OR product = ANY (%(products)s)
GROUP BY product ORDER BY product;

-- name: against_displaced
-- The forecast that planners have now, if this run would take its place. Replays do not judge each other, or their
-- order would decide which of them is held. Totals count only where there are no wholesalers.
WITH displaced AS (
    SELECT id, origin FROM warehouse.published_runs
    WHERE NOT (%(replay)s AND replay) OR origin = %(origin)s
    ORDER BY origin DESC LIMIT 1
), means AS (
    SELECT series_id, avg(f.forecast) AS forecast, avg(p.forecast) AS previous, avg(p.q10) AS q10, avg(p.q90) AS q90
    FROM warehouse.forecasts p
    JOIN warehouse.forecasts f USING (series_id, period)
    WHERE p.run_id = (SELECT id FROM displaced WHERE origin <= %(origin)s) AND f.run_id = %(id)s
    GROUP BY series_id
)
SELECT s.product, sum(forecast) AS forecast, sum(previous) AS previous, sum(q10) AS previous_q10, sum(q90) AS previous_q90
FROM means
JOIN warehouse.series s ON s.id = means.series_id
WHERE (s.wholesaler IS NOT NULL) = EXISTS (SELECT FROM warehouse.reports WHERE wholesaler IS NOT NULL)
  AND coalesce(s.wholesaler, '') <> ALL (%(without)s::text[])
GROUP BY s.product;

-- name: repairs
SELECT reason, count(*) AS points FROM warehouse.cleaned WHERE run_id = %(id)s GROUP BY reason ORDER BY 2 DESC, 1;

-- name: fallbacks
SELECT model, answered_by, min(cause) AS cause, count(DISTINCT series_id) AS series
FROM warehouse.fallbacks WHERE run_id = %(id)s GROUP BY model, answered_by ORDER BY 4 DESC, 1, 2;

-- name: record
SELECT settings, ARRAY(SELECT delivery_id FROM warehouse.run_deliveries WHERE run_id = id ORDER BY 1) AS deliveries
FROM warehouse.runs WHERE id = %(id)s;

-- name: score
-- At the wholesalers' level, or the totals' if there are none.
DELETE FROM warehouse.run_scores WHERE run_id = %(id)s;
INSERT INTO warehouse.run_scores (run_id, origin, points, wape, naive_wape, bias, coverage)
SELECT %(id)s, origin, sum(points), warehouse.share(sum(abs_error), sum(actual)),
       warehouse.share(sum(naive_abs_error), sum(actual)), warehouse.share(sum(error), sum(actual)),
       sum(covered_points)::float8 / sum(points)
FROM warehouse.scores
WHERE period BETWEEN %(first)s AND %(last)s
  AND (wholesaler IS NOT NULL) = EXISTS (SELECT FROM warehouse.scores WHERE wholesaler IS NOT NULL)
GROUP BY origin;

-- name: scores
SELECT origin, points, wape, naive_wape, bias, coverage FROM warehouse.run_scores WHERE run_id = %(id)s
ORDER BY origin DESC;

-- name: unseen
-- The deliveries of sales that count up to %(last)s though the run did not read them, and the other way round.
SELECT id FROM warehouse.deliveries
WHERE kind = 'sales'
  AND (id IN (SELECT DISTINCT delivery_id FROM warehouse.sales WHERE period <= %(last)s))
      <> (id IN (SELECT delivery_id FROM warehouse.run_deliveries WHERE run_id = %(id)s))
ORDER BY id;

-- name: stale
-- The run read a delivery that no longer counts, or lacks one that does.
SELECT coalesce(d.first_period <= r.origin, true)
       AND (d.status = 'stored') <> EXISTS (SELECT FROM warehouse.run_deliveries WHERE run_id = r.id AND delivery_id = d.id)
FROM warehouse.runs r, warehouse.deliveries d
WHERE r.id = %(id)s AND d.id = %(delivery)s;
