-- name: changes
-- What differs between the inputs of the previous run and the current one, for these products: a row for each cause.
-- forecasting/planning/exceptions/revisions.py words them.
WITH pair AS MATERIALIZED (
    SELECT *, least(started_at, known_by + 1) AS known_at, id = (SELECT id FROM warehouse.current_run) AS is_new
    FROM warehouse.runs
    WHERE id IN (SELECT id FROM warehouse.current_run UNION ALL SELECT id FROM warehouse.previous_run)
), earlier AS (
    SELECT * FROM pair WHERE NOT is_new
), later AS (
    SELECT * FROM pair WHERE is_new
), revised AS (
    SELECT unnest(%(products)s::text[]) AS product
), series AS MATERIALIZED (
    SELECT * FROM warehouse.series WHERE product = ANY (%(products)s::text[])
), files AS MATERIALIZED (
    SELECT d.id, d.kind, d.received, d.first_period, bool_or(NOT is_new) AS in_old, bool_or(is_new) AS in_new
    FROM pair JOIN warehouse.run_deliveries ON run_id = pair.id JOIN warehouse.deliveries d ON d.id = delivery_id
    GROUP BY d.id
), cells AS MATERIALIZED (
    -- As each run read them, from the first period that can differ.
    SELECT s.product, x.period, x.period > (SELECT origin FROM earlier) AS is_new,
           (array_agg(x.quantity ORDER BY d.received DESC, d.id DESC) FILTER (WHERE in_old))[1] AS before,
           (array_agg(x.quantity ORDER BY d.received DESC, d.id DESC) FILTER (WHERE in_new))[1] AS after
    FROM series s JOIN warehouse.delivered x ON x.series_id = s.id JOIN files d ON d.id = x.delivery_id
    WHERE x.period <= (SELECT origin FROM later)
      AND x.period >= least(
          (SELECT origin + 1 FROM earlier), (SELECT min(first_period) FROM files WHERE kind = 'sales' AND in_old <> in_new)
      )
    GROUP BY s.id, s.product, x.period
), expected AS (
    SELECT s.product, min(f.period) AS first, max(f.period) AS last, sum(f.forecast) AS units
    FROM series s JOIN warehouse.forecasts f ON f.series_id = s.id
    WHERE s.wholesaler IS NULL AND f.run_id = (SELECT id FROM earlier) AND f.period <= (SELECT origin FROM later)
    GROUP BY 1
), repairs AS MATERIALIZED (
    SELECT s.product, c.*, is_new
    FROM pair JOIN warehouse.cleaned c ON c.run_id = pair.id JOIN series s ON s.id = c.series_id
), repaired AS (
    -- Those that only one of the runs made. Marks and missing reports are told by themselves.
    SELECT product, period, reason, sum(CASE WHEN is_new THEN 1 ELSE -1 END * (cleaned - quantity)) AS units
    FROM repairs
    WHERE quantity IS NOT NULL AND reason <> 'not typical'
    GROUP BY product, series_id, period, reason
    HAVING count(*) = 1
), marks AS (
    SELECT DISTINCT ON (is_new, m.product, m.wholesaler, m.period) m.product, m.wholesaler, m.period, m.mark
    FROM pair JOIN warehouse.corrections m ON m.kind = 'mark' AND m.made_at < known_at AND m.period <= pair.origin
    ORDER BY is_new, m.product, m.wholesaler, m.period, m.id DESC
), marked AS (
    SELECT product, wholesaler, period FROM marks WHERE mark IS NOT NULL GROUP BY 1, 2, 3, mark HAVING count(*) = 1
), lifecycles AS (
    SELECT fact.product, fact.name
    FROM pair
    JOIN warehouse.product_rows p ON p.table_id = (SELECT max(id) FROM warehouse.product_tables WHERE loaded_at < known_at)
    CROSS JOIN LATERAL (VALUES
        (p.product, 'replaces', p.replaces), (p.replaces, 'its successor', p.product),
        (p.product, 'end_date', p.end_date::text), (p.product, 'generic_entry', p.generic_entry::text),
        (p.product, 'launch_date', p.launch_date::text), (p.product, 'like', p."like"::text),
        (p.product, 'peak_quantity', p.peak_quantity::text)
    ) fact (product, name, value)
    WHERE num_nonnulls(p.replaces, p.end_date, p.generic_entry, p.launch_date) > 0 AND fact.value IS NOT NULL
    GROUP BY fact.product, fact.name, fact.value
    HAVING count(*) = 1
), departures AS (
    SELECT d.wholesaler FROM pair JOIN warehouse.departures d ON d.run_id = pair.id
    GROUP BY d.wholesaler, d.end_date, d.merged_into
    HAVING count(*) = 1
), named (product, cause, name) AS (
    SELECT product, 'product table', name FROM lifecycles JOIN revised USING (product)
    UNION
    SELECT product, 'departure', wholesaler FROM departures JOIN series USING (wholesaler)
    UNION
    SELECT product, 'side table', kind FROM revised, files WHERE kind <> 'sales' AND in_old <> in_new
    UNION
    -- One that only the later version has was changed by nobody, and `models` is told for its own products.
    SELECT product, 'settings', key
    FROM revised, earlier, later, jsonb_each(later.settings) setting
    WHERE CASE key WHEN 'models' THEN earlier.settings -> key -> product IS DISTINCT FROM value -> product
                   ELSE earlier.settings -> key <> value END
    UNION
    SELECT product, 'version', earlier.version || ' to ' || later.version FROM revised, earlier, later WHERE earlier.version <> later.version
)
SELECT product, 'new sales' AS cause, first, last, coalesce(sold.units, 0) AS units, estimated.units AS estimated,
       expected.units AS expected, NULL AS names
FROM expected
LEFT JOIN (SELECT product, sum(after) AS units FROM cells WHERE is_new GROUP BY 1) sold USING (product)
LEFT JOIN (
    SELECT product, sum(cleaned) AS units FROM repairs
    WHERE is_new AND quantity IS NULL AND period > (SELECT origin FROM earlier)
    GROUP BY 1
) estimated USING (product)
UNION ALL
SELECT product, CASE WHEN before IS NULL THEN 'late report' ELSE 'restatement' END, min(period), max(period),
       sum(coalesce(after, 0) - coalesce(before, 0)), NULL, NULL, NULL
FROM cells WHERE NOT is_new AND coalesce(before, 0) <> coalesce(after, 0) GROUP BY 1, 2
UNION ALL
SELECT product, 'repair', min(period), max(period), sum(units), NULL, NULL, string_agg(DISTINCT reason, ', ' ORDER BY reason)
FROM repaired GROUP BY 1
UNION ALL
SELECT s.product, 'mark', min(period), max(period), NULL, NULL, NULL, NULL
FROM marked m
JOIN series s ON coalesce(m.product = s.product, true) AND (m.wholesaler IS NULL OR m.wholesaler = s.wholesaler)
GROUP BY 1
UNION ALL
SELECT product, cause, NULL, NULL, NULL, NULL, NULL, string_agg(name, ', ' ORDER BY name) FROM named GROUP BY 1, 2;
