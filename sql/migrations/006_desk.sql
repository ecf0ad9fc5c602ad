-- The planner's desk. These views are public; their columns stay.

-- Forecasts and overrides

CREATE OR REPLACE VIEW planner.forecast_history AS
SELECT r.origin, f.period, s.wholesaler, s.product, f.forecast, f.q10, f.q50, f.q90, f.model, f.horizon,
       f.q20, f.q30, f.q40, f.q60, f.q70, f.q80, f.q95, f.q99,
       coalesce(o.final, f.forecast) AS final_forecast, o.override, o.reason AS override_reason
FROM warehouse.published_runs r
JOIN warehouse.forecasts f ON f.run_id = r.id
JOIN warehouse.series s ON s.id = f.series_id
LEFT JOIN warehouse.finals o ON o.run_id = f.run_id AND o.series_id = f.series_id AND o.period = f.period;
COMMENT ON COLUMN planner.forecast_history.final_forecast IS
    'The forecast after the overrides that stood when this origin was last the current one.';

CREATE OR REPLACE VIEW planner.current_forecast AS
SELECT r.origin, f.period, s.wholesaler, s.product, f.forecast, f.q10, f.q50, f.q90, f.model, f.horizon,
       f.q20, f.q30, f.q40, f.q60, f.q70, f.q80, f.q95, f.q99,
       coalesce(o.final, f.forecast) AS final_forecast, o.override, o.reason AS override_reason
FROM warehouse.current_run r
JOIN warehouse.forecasts f ON f.run_id = r.id
JOIN warehouse.series s ON s.id = f.series_id
LEFT JOIN warehouse.finals o ON o.run_id = f.run_id AND o.series_id = f.series_id AND o.period = f.period;
COMMENT ON VIEW planner.current_forecast IS
    'The published forecast of the latest origin: `forecast` is the statistical one, `final_forecast` the one to plan on.';

CREATE VIEW planner.forecast_changes AS
SELECT r.origin, before.origin AS previous_origin, f.period, f.horizon, s.wholesaler, s.product, f.forecast,
       p.forecast AS previous_forecast, f.forecast - p.forecast AS change,
       warehouse.share(f.forecast - p.forecast, p.forecast) AS relative_change
FROM warehouse.current_run r
CROSS JOIN warehouse.previous_run before
JOIN warehouse.forecasts f ON f.run_id = r.id
JOIN warehouse.series s ON s.id = f.series_id
JOIN warehouse.forecasts p ON p.run_id = before.id AND p.series_id = f.series_id AND p.period = f.period;
COMMENT ON VIEW planner.forecast_changes IS
    'The current statistical forecast against that of the origin before, where both forecast the period.';
COMMENT ON COLUMN planner.forecast_changes.previous_origin IS 'The published origin before the current one.';
COMMENT ON COLUMN planner.forecast_changes.previous_forecast IS 'Its forecast of the same period.';
COMMENT ON COLUMN planner.forecast_changes.change IS 'Current minus previous.';
COMMENT ON COLUMN planner.forecast_changes.relative_change IS 'The change as a share of the previous forecast.';

CREATE VIEW planner.forecast_models AS
SELECT r.origin, r.id = (SELECT id FROM warehouse.current_run) AS is_current, s.wholesaler, s.product, m.model,
       m.weight, m.backtest_mase, m.backtest_wape
FROM warehouse.published_runs r
JOIN warehouse.members m ON m.run_id = r.id
JOIN warehouse.series s ON s.id = m.series_id;
COMMENT ON VIEW planner.forecast_models IS 'The models behind each published forecast.';
COMMENT ON COLUMN planner.forecast_models.is_current IS 'Whether this is the latest origin.';
COMMENT ON COLUMN planner.forecast_models.model IS 'A member of the blend, or the blend itself.';
COMMENT ON COLUMN planner.forecast_models.weight IS 'Its share of the blend; NULL for the blend itself.';
COMMENT ON COLUMN planner.forecast_models.backtest_mase IS 'Its MASE on this series'' past; NULL if untested.';
COMMENT ON COLUMN planner.forecast_models.backtest_wape IS 'Its WAPE on this series'' past; NULL if untested.';

CREATE VIEW planner.overrides AS
SELECT period, wholesaler, product, quantity, reason, made_by, made_at
FROM warehouse.standing_corrections
WHERE kind = 'override' AND period > (SELECT origin FROM warehouse.current_run);
COMMENT ON VIEW planner.overrides IS 'The overrides that stand, for periods still ahead.';
COMMENT ON COLUMN planner.overrides.quantity IS 'The number that the planner set.';

CREATE VIEW planner.marks AS
SELECT period, wholesaler, product, mark, reason, made_by, made_at
FROM warehouse.standing_corrections
WHERE kind = 'mark';
COMMENT ON VIEW planner.marks IS 'What planners have said of the history. A mark takes effect with the next run.';
COMMENT ON COLUMN planner.marks.period IS 'The period of sales that is marked.';
COMMENT ON COLUMN planner.marks.wholesaler IS 'NULL for every wholesaler.';
COMMENT ON COLUMN planner.marks.product IS 'NULL for every product.';
COMMENT ON COLUMN planner.marks.mark IS '"keep": use the sales as reported. "not_typical": estimate them instead.';

CREATE VIEW planner.corrections AS
SELECT id, made_at, made_by, origin,
       CASE WHEN quantity IS NOT NULL THEN 'override' ELSE coalesce(mark, 'clear_' || kind) END AS action,
       period, wholesaler, product, quantity,
       lag(quantity) OVER (PARTITION BY product, period, wholesaler, kind ORDER BY id) AS previous_quantity, reason
FROM warehouse.corrections;
COMMENT ON VIEW planner.corrections IS 'Every change of an override or a mark. Nothing is ever removed from it.';
COMMENT ON COLUMN planner.corrections.id IS 'Rises with each change.';
COMMENT ON COLUMN planner.corrections.origin IS 'The origin that was current at the time.';
COMMENT ON COLUMN planner.corrections.action IS 'override, keep, not_typical, clear_override or clear_mark.';
COMMENT ON COLUMN planner.corrections.period IS 'The period that it concerns.';
COMMENT ON COLUMN planner.corrections.product IS 'NULL for a mark on every product.';
COMMENT ON COLUMN planner.corrections.quantity IS 'The number set by an override.';
COMMENT ON COLUMN planner.corrections.previous_quantity IS 'The override that it replaced or cleared.';

-- Accuracy: the same measures, grouped four ways

DO $$
DECLARE
    level constant text := $sql$CASE WHEN wholesaler IS NULL THEN 'total' ELSE 'wholesaler' END AS level$sql$;
    cut record;
BEGIN
    FOR cut IN SELECT * FROM (VALUES
        ('product', 'wholesaler, product', 'warehouse.series_scores JOIN warehouse.series ON id = series_id', 'id'),
        ('wholesaler', 'wholesaler', 'warehouse.scores', '1'),
        ('horizon', 'horizon, ' || level, 'warehouse.scores', '1, 2'),
        ('month', 'date_trunc(''month'', period)::date AS month, ' || level, 'warehouse.scores', '1, 2')
    ) cuts (name, keys, source, groups)
    LOOP
        EXECUTE format($sql$
            CREATE VIEW planner.accuracy_by_%1$s AS
            SELECT %2$s, sum(points) AS points,
                   warehouse.share(sum(abs_error), sum(actual)) AS wape,
                   warehouse.share(sum(naive_abs_error), sum(actual)) AS naive_wape,
                   1 - sum(abs_error) / nullif(sum(naive_abs_error), 0) AS skill,
                   warehouse.share(sum(error), sum(actual)) AS bias,
                   sum(covered_points)::float8 / sum(points) AS coverage,
                   sum(abs_error) / sum(points) AS mae,
                   coalesce(sum(ape) / nullif(sum(ape_points), 0), warehouse.share(sum(abs_error), 0)) AS mape,
                   coalesce(sum(scaled_error) / nullif(sum(scaled_points), 0), warehouse.share(sum(abs_error), 0)) AS mase
            FROM %3$s GROUP BY %4$s;
            COMMENT ON VIEW planner.accuracy_by_%1$s IS
                'planner.accuracy for each %1$s, over every origin, against seasonal naive. Shares are fractions.'
        $sql$, cut.name, cut.keys, cut.source, cut.groups);
    END LOOP;
END
$$;

-- Forecast value added

CREATE VIEW planner.override_outcomes AS
SELECT r.origin, o.period, o.horizon, s.wholesaler, s.product, a.actual, o.naive, o.statistical AS forecast,
       o.final AS final_forecast, o.override, abs(o.statistical - a.actual) - abs(o.final - a.actual) AS value_added,
       o.made_by, o.reason
FROM warehouse.finals o
JOIN warehouse.published_runs r ON r.id = o.run_id
JOIN warehouse.actuals a ON a.period = o.period AND a.series_id = o.series_id
JOIN warehouse.series s ON s.id = o.series_id;
COMMENT ON VIEW planner.override_outcomes IS 'Each forecast that an override set or moved, against the sales that came.';
COMMENT ON COLUMN planner.override_outcomes.value_added IS 'The absolute error that it saved; negative if it did harm.';

CREATE VIEW planner.forecast_value_added AS
WITH overridden AS (
    SELECT date_trunc('month', period)::date AS month, total, sum(points) AS points,
           sum(actual) AS actual, sum(naive) AS naive, sum(statistical) AS statistical, sum(saved) AS saved
    FROM warehouse.override_scores
    GROUP BY 1, 2
), everything AS (
    SELECT date_trunc('month', period)::date AS month, wholesaler IS NULL AS total, sum(points) AS points,
           sum(actual) AS actual, sum(naive_abs_error) AS naive, sum(abs_error) AS statistical
    FROM warehouse.scores
    GROUP BY 1, 2
), scopes AS (
    SELECT 'overridden' AS scope, * FROM overridden
    UNION ALL
    SELECT 'all', everything.*, coalesce(saved, 0) FROM everything LEFT JOIN overridden USING (month, total)
)
SELECT month, CASE WHEN total THEN 'total' ELSE 'wholesaler' END AS level, scope, points, actual,
       warehouse.share(naive, actual) AS naive_wape,
       warehouse.share(statistical, actual) AS statistical_wape,
       warehouse.share(statistical - saved, actual) AS final_wape,
       warehouse.share(naive - statistical, actual) AS statistical_value_added,
       warehouse.share(saved, actual) AS override_value_added
FROM scopes;
COMMENT ON VIEW planner.forecast_value_added IS 'Seasonal naive against statistical against final, for each month of sales.';
COMMENT ON COLUMN planner.forecast_value_added.scope IS '"all" forecasts, or only those "overridden".';
COMMENT ON COLUMN planner.forecast_value_added.actual IS 'The divisor of the WAPEs: weigh by it to join months.';
COMMENT ON COLUMN planner.forecast_value_added.statistical_wape IS 'The WAPE of the statistical forecast.';
COMMENT ON COLUMN planner.forecast_value_added.final_wape IS 'The WAPE after overrides.';
COMMENT ON COLUMN planner.forecast_value_added.statistical_value_added IS 'Naive minus statistical: positive is good.';
COMMENT ON COLUMN planner.forecast_value_added.override_value_added IS 'Statistical minus final: positive is good.';

-- Products

CREATE VIEW planner.products AS SELECT * FROM warehouse.products;
COMMENT ON VIEW planner.products IS 'The product table, as last loaded by `rxforecast products`.';
COMMENT ON COLUMN planner.products.atc IS 'Its code in the Anatomical Therapeutic Chemical classification.';
COMMENT ON COLUMN planner.products.price IS 'Of one unit of sales.';
COMMENT ON COLUMN planner.products.replaces IS 'The product whose history it inherits.';
COMMENT ON COLUMN planner.products.end_date IS 'Its last day on sale.';

CREATE VIEW planner.product_classes AS
SELECT product, name,
       CASE WHEN weight <= 0 THEN 'C' WHEN above < 0.8 * total THEN 'A' WHEN above < 0.95 * total THEN 'B' ELSE 'C' END AS abc,
       CASE WHEN variation <= 0.25 THEN 'X' WHEN variation <= 0.5 THEN 'Y' ELSE 'Z' END AS xyz,
       volume, volume * price AS value, weight / nullif(total, 0) AS share, variation
FROM (
    SELECT y.product, p.name, p.price, y.volume, y.variation, weight, sum(weight) OVER () AS total,
           sum(weight) OVER (ORDER BY weight DESC, y.series_id) - weight AS above
    FROM warehouse.product_years y
    LEFT JOIN warehouse.products p USING (product)
    CROSS JOIN LATERAL (
        SELECT greatest(y.volume, 0) * coalesce(p.price, (SELECT price FROM warehouse.usual_price)) AS weight
    ) weighed
) ranked;
COMMENT ON VIEW planner.product_classes IS 'ABC and XYZ classes, from the cleaned sales of the year to the current origin.';
COMMENT ON COLUMN planner.product_classes.abc IS 'A: the products that make the first 80% of `share`; B: the next 15%.';
COMMENT ON COLUMN planner.product_classes.xyz IS 'X: `variation` up to 0.25; Y: up to 0.5; Z: more, or unknown.';
COMMENT ON COLUMN planner.product_classes.volume IS 'Units in the year.';
COMMENT ON COLUMN planner.product_classes.share IS 'Of all value. A product without a price counts at the median one.';
COMMENT ON COLUMN planner.product_classes.variation IS 'The standard deviation of its months over their mean.';

CREATE VIEW planner.atc_forecast AS
WITH codes AS (
    SELECT f.origin, f.period, p.atc, count(*) AS products, sum(f.forecast) AS forecast,
           sum(f.final_forecast) AS final_forecast, sum(f.final_forecast * p.price) AS value
    FROM planner.current_forecast f
    JOIN warehouse.products p USING (product)
    WHERE f.wholesaler IS NULL AND p.atc IS NOT NULL
    GROUP BY 1, 2, 3
)
SELECT origin, period, atc_level, left(codes.atc, letters) AS atc, sum(products)::bigint AS products,
       sum(forecast) AS forecast, sum(final_forecast) AS final_forecast, sum(value) AS value
FROM codes
JOIN (VALUES (1, 1), (2, 3), (3, 4), (4, 5), (5, 7)) levels (atc_level, letters) ON length(codes.atc) >= letters
GROUP BY 1, 2, 3, 4;
COMMENT ON VIEW planner.atc_forecast IS 'The current forecast of products'' totals, summed at each ATC level.';
COMMENT ON COLUMN planner.atc_forecast.atc_level IS 'From 1 (J) to 5 (J01CA04). Choose one: each holds the same products.';
COMMENT ON COLUMN planner.atc_forecast.atc IS 'The group''s code.';
COMMENT ON COLUMN planner.atc_forecast.products IS 'How many products it sums.';
COMMENT ON COLUMN planner.atc_forecast.value IS 'Final forecast times price, over the products that have one.';

-- Stock

CREATE VIEW planner.cumulative_demand AS
SELECT r.origin, s.wholesaler, s.product, c.horizon, c.forecast,
       c.q10, c.q20, c.q30, c.q40, c.q50, c.q60, c.q70, c.q80, c.q90, c.q95, c.q99
FROM warehouse.current_run r
JOIN warehouse.cumulative c ON c.run_id = r.id
JOIN warehouse.series s ON s.id = c.series_id;
COMMENT ON VIEW planner.cumulative_demand IS
    'The statistical distribution of demand summed over the first `horizon` periods after the current origin.';

CREATE VIEW planner.stock_cover AS
SELECT (SELECT origin FROM warehouse.current_run), s.wholesaler, s.product, p.name, c.lead_time, c.service_level,
       c.demand AS lead_time_demand, greatest(c.order_up_to - c.demand, 0) AS safety_stock, c.order_up_to, held.stock,
       CASE WHEN held.stock IS NOT NULL THEN greatest(c.order_up_to - held.stock, 0) END AS shortfall, c.extrapolated
FROM warehouse.stock_cover c
JOIN warehouse.series s ON s.id = c.series_id
LEFT JOIN warehouse.products p USING (product)
CROSS JOIN LATERAL (SELECT CASE WHEN s.wholesaler IS NULL THEN p.stock END AS stock) held;
COMMENT ON VIEW planner.stock_cover IS 'The stock that meets demand over the lead time with the chance of the service level.';
COMMENT ON COLUMN planner.stock_cover.lead_time_demand IS 'The final forecast, summed over the lead time.';
COMMENT ON COLUMN planner.stock_cover.safety_stock IS 'What the order-up-to level holds beyond that.';
COMMENT ON COLUMN planner.stock_cover.order_up_to IS 'The service level''s quantile of demand over the lead time.';
COMMENT ON COLUMN planner.stock_cover.shortfall IS 'What the stock lacks of the order-up-to level.';

CREATE VIEW planner.expiry_risk AS
SELECT (SELECT origin FROM warehouse.current_run), s.product, p.name, p.stock, p.shelf_life,
       c.shelf_demand AS shelf_life_demand, c.expiry_probability AS probability, c.expected_expired,
       c.expected_expired * p.price AS value, c.shelf_extrapolated AS extrapolated
FROM warehouse.stock_cover c
JOIN warehouse.series s ON s.id = c.series_id
JOIN warehouse.products p USING (product)
WHERE c.expiry_probability IS NOT NULL;
COMMENT ON VIEW planner.expiry_risk IS 'For products with a stock and a shelf life: how much may not sell in time.';
COMMENT ON COLUMN planner.expiry_risk.shelf_life_demand IS 'The final forecast, summed over the shelf life.';
COMMENT ON COLUMN planner.expiry_risk.probability IS 'The chance that some of the stock is left when it expires.';
COMMENT ON COLUMN planner.expiry_risk.expected_expired IS 'The mean of what is left then.';
COMMENT ON COLUMN planner.expiry_risk.value IS 'That, times the price.';

-- What needs attention

CREATE VIEW planner.delivery_status AS
WITH reported AS (
    SELECT coalesce(wholesaler, '') AS name, max(period) AS last_period FROM warehouse.reports GROUP BY 1
), sent AS (
    SELECT coalesce(named.name, '') AS name, d.id, d.name AS file, d.status, d.received, d.rows_quarantined
    FROM warehouse.deliveries d
    LEFT JOIN LATERAL unnest(d.wholesalers) named (name) ON true
    WHERE d.kind = 'sales' AND d.status <> 'withdrawn'
), latest AS (
    SELECT DISTINCT ON (name) *, count(*) FILTER (WHERE status = 'held') OVER (PARTITION BY name) AS held
    FROM sent
    ORDER BY name, received DESC, id DESC
), due AS (
    SELECT date_trunc('month', max(period))::date AS month FROM warehouse.reports
)
SELECT nullif(name, '') AS wholesaler, due.month,
       CASE WHEN latest.status = 'held' THEN 'held'
            WHEN reported.last_period >= due.month THEN 'reported'
            WHEN reported.last_period < due.month - interval '6 months' THEN 'inactive'
            ELSE 'missing' END AS status,
       reported.last_period, latest.id AS delivery, latest.file, latest.received, latest.rows_quarantined,
       latest.held AS deliveries_held
FROM latest
LEFT JOIN reported USING (name)
CROSS JOIN due;
COMMENT ON VIEW planner.delivery_status IS 'Where each wholesaler stands with the latest month.';
COMMENT ON COLUMN planner.delivery_status.wholesaler IS 'NULL for sales that name none.';
COMMENT ON COLUMN planner.delivery_status.month IS 'The latest month that any wholesaler has reported.';
COMMENT ON COLUMN planner.delivery_status.status IS
    'reported, missing, held (its latest delivery failed validation) or inactive (silent for over six months).';
COMMENT ON COLUMN planner.delivery_status.last_period IS 'The last period that it has reported.';
COMMENT ON COLUMN planner.delivery_status.delivery IS 'The number of its latest delivery.';
COMMENT ON COLUMN planner.delivery_status.file IS 'That delivery''s name.';
COMMENT ON COLUMN planner.delivery_status.received IS 'When that came.';
COMMENT ON COLUMN planner.delivery_status.rows_quarantined IS 'How many of its rows could not be read.';
COMMENT ON COLUMN planner.delivery_status.deliveries_held IS 'How many of the wholesaler''s deliveries are held back.';

CREATE VIEW planner.exceptions AS
WITH priced AS (
    SELECT e.*, p.name, abs(e.observed - e.expected) * p.price AS value,
           abs(e.observed - e.expected) * coalesce(p.price, (SELECT price FROM warehouse.usual_price)) AS stake
    FROM warehouse.exceptions e
    LEFT JOIN warehouse.products p USING (product)
    -- A product that has ended, or has a successor, is meant to fall.
    WHERE e.kind <> 'suspected shortage'
       OR (p.end_date IS NULL OR p.end_date >= e.first_period + interval '1 month')
          AND e.product NOT IN (SELECT replaces FROM warehouse.products WHERE replaces IS NOT NULL)
), found AS (
    SELECT kind, product, name, wholesaler, first_period, last_period, expected, observed, cases, value, stake
    FROM priced WHERE kind <> 'missing report'
    UNION ALL
    SELECT kind, NULL, NULL, wholesaler, min(first_period), max(last_period), sum(expected), 0, NULL, sum(value), sum(stake)
    FROM priced WHERE kind = 'missing report' GROUP BY kind, wholesaler
)
SELECT row_number() OVER (ORDER BY stake DESC, kind, product, wholesaler) AS rank, r.origin, kind, product, name,
       wholesaler, abs(observed - expected) AS volume, value,
       format(CASE kind
           WHEN 'suspected shortage' THEN 'Sold %2$s where %1$s is usual'
               || CASE WHEN cases > 1 THEN ', down at %3$s wholesalers' ELSE '' END
           WHEN 'outside interval' THEN 'Sold %2$s against a forecast of %1$s'
           WHEN 'large revision' THEN 'The next quarter went from %1$s to %2$s a month'
           WHEN 'lasting bias' THEN 'Too ' || CASE WHEN expected > observed THEN 'high' ELSE 'low' END
               || ' %3$s times: %1$s a month forecast, %2$s sold'
           ELSE 'Nothing for %4$s; %1$s units are estimated'
       END, to_char(expected, 'FM999,999,999,999,999,990'), to_char(observed, 'FM999,999,999,999,999,990'), cases,
       concat_ws(' to ', to_char(first_period, written), to_char(nullif(last_period, first_period), written))) AS detail,
       first_period, last_period, expected, observed,
       coalesce(product IN (SELECT product FROM planner.overrides), false) AS overridden
FROM found
CROSS JOIN warehouse.current_run r
CROSS JOIN LATERAL (SELECT CASE r.freq WHEN 'month' THEN 'Mon YYYY' ELSE 'FMDD Mon YYYY' END AS written) dates;
COMMENT ON VIEW planner.exceptions IS 'What needs a planner at the current origin, with the most at stake first.';
COMMENT ON COLUMN planner.exceptions.rank IS 'By value. A product without a price counts at the median one.';
COMMENT ON COLUMN planner.exceptions.kind IS
    'suspected shortage, outside interval, large revision, lasting bias or missing report.';
COMMENT ON COLUMN planner.exceptions.product IS 'NULL for a missing report.';
COMMENT ON COLUMN planner.exceptions.volume IS
    'The gap between expected and observed, in units a month; for a missing report, all the units that it lacks.';
COMMENT ON COLUMN planner.exceptions.detail IS 'The finding in words.';
COMMENT ON COLUMN planner.exceptions.first_period IS 'The first period that it concerns.';
COMMENT ON COLUMN planner.exceptions.last_period IS 'The last.';
COMMENT ON COLUMN planner.exceptions.expected IS 'The usual or estimated sales, or the earlier forecast.';
COMMENT ON COLUMN planner.exceptions.observed IS 'The sales; for a revision, the new forecast.';
COMMENT ON COLUMN planner.exceptions.overridden IS 'Whether an override stands on the product.';

-- Columns that mean the same in each view: those that are new, and those that an earlier view explains.
DO $$
DECLARE
    described record;
BEGIN
    FOR described IN
        SELECT DISTINCT ON (a.attrelid, a.attname) a.attrelid::regclass AS view, a.attname, meanings.meaning
        FROM pg_attribute a
        JOIN pg_class c ON c.oid = a.attrelid AND c.relnamespace = 'planner'::regnamespace
        JOIN (VALUES
            ('final_forecast', 'The forecast after overrides. Wholesalers'' add up to their total.'),
            ('override', 'The number that a planner set on this very row; NULL if it only follows from another.'),
            ('override_reason', 'Why the final forecast differs from the statistical one.'),
            ('reason', 'The planner''s reason.'),
            ('made_by', 'Who made the change.'),
            ('made_at', 'When.'),
            ('month', 'The first day of the month of the sales.'),
            ('skill', 'The share of seasonal naive''s error that the forecast removed; negative if it lost.'),
            ('name', 'The product''s name in the product table.'),
            ('value', 'Volume times price; NULL without a price.'),
            ('lead_time', 'In months.'),
            ('shelf_life', 'The months that the stock has left.'),
            ('stock', 'Units in hand, from the product table.'),
            ('service_level', 'The chance of meeting all demand over the lead time.'),
            ('extrapolated', 'Whether the time runs past the horizon, so that demand was continued at its mean rate.')
            UNION ALL
            SELECT attname, col_description(attrelid, attnum)
            FROM pg_attribute
            WHERE attrelid = ANY (ARRAY['planner.current_forecast', 'planner.accuracy', 'planner.accuracy_summary']::regclass[])
        ) meanings (name, meaning) ON meanings.name = a.attname AND meanings.meaning IS NOT NULL
        WHERE col_description(a.attrelid, a.attnum) IS NULL
        ORDER BY a.attrelid, a.attname, meanings.meaning
    LOOP
        EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', described.view, described.attname, described.meaning);
    END LOOP;
END
$$;
