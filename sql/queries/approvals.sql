-- name: state
SELECT a.id, r.origin, a.approved_by, a.approved_at, a.scored_from, r.origin = %(origin)s AS is_this_month,
       a.run_id <> %(run)s OR a.last_entry <> %(entry)s AND EXISTS (
           SELECT FROM (SELECT series_id, period, final FROM warehouse.finals WHERE run_id = a.run_id) now
           FULL JOIN (SELECT series_id, period, final FROM warehouse.approved_finals WHERE approval_id = a.id) approved
               USING (series_id, period)
           WHERE now.final IS DISTINCT FROM approved.final
       ) AS is_changed
FROM warehouse.latest_approval a
JOIN warehouse.runs r ON r.id = a.run_id;

-- name: approve
INSERT INTO warehouse.approvals (run_id, last_entry, scored_from, approved_by)
VALUES (%(run)s, %(entry)s, %(scored_from)s, %(by)s);
INSERT INTO warehouse.approved_finals (approval_id, series_id, period, final, override, reason)
SELECT a.id, series_id, period, final, override, reason FROM warehouse.latest_approval a JOIN warehouse.finals USING (run_id);
ANALYZE warehouse.approvals, warehouse.approved_finals (approval_id, series_id, period);

-- name: clear_scores
DELETE FROM warehouse.approval_scores WHERE period >= %(since)s;

-- name: add_scores
-- Of the approved runs that are in {forecasts}.
INSERT INTO warehouse.approval_scores (period, origin, horizon, total, points, actual, statistical, approved, error)
WITH counted AS MATERIALIZED (
    SELECT DISTINCT ON (r.origin, p.period) a.id, a.run_id, r.origin, p.period
    FROM warehouse.approvals a
    JOIN warehouse.runs r ON r.id = a.run_id
    JOIN (SELECT DISTINCT period FROM warehouse.reports WHERE period >= %(since)s) p ON p.period >= a.scored_from
    ORDER BY r.origin, p.period, a.id DESC
)
SELECT c.period, c.origin, f.horizon, s.wholesaler IS NULL, count(*), sum(abs(actual)), sum(abs(forecast - actual)),
       sum(abs(coalesce(final, forecast) - actual)), sum(coalesce(final, forecast) - actual)
FROM counted c
JOIN {forecasts} f USING (run_id, period)
JOIN warehouse.actuals x USING (series_id, period)
JOIN warehouse.series s ON s.id = f.series_id
LEFT JOIN warehouse.approved_finals o ON o.approval_id = c.id AND o.series_id = f.series_id AND o.period = c.period
GROUP BY 1, 2, 3, 4;
