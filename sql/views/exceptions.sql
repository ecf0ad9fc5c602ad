CREATE OR REPLACE VIEW planner.exceptions AS
WITH priced AS (
    SELECT e.*, p.name, abs(e.observed - e.expected) * p.price AS value,
           abs(e.observed - e.expected) * coalesce(p.price, (SELECT price FROM warehouse.usual_price)) AS stake
    FROM warehouse.exceptions e
    LEFT JOIN warehouse.products p USING (product)
    -- A product that has ended, or has a successor, is meant to fall.
    WHERE e.kind <> 'suspected shortage'
       OR (p.end_date IS NULL OR p.end_date >= e.last_period + interval '1 month')
          AND e.product NOT IN (SELECT replaces FROM warehouse.products WHERE replaces IS NOT NULL)
), found AS (
    SELECT kind, product, name, wholesaler, first_period, last_period, expected, observed, cases, value, stake,
           explanation
    FROM priced WHERE kind <> 'missing report'
    UNION ALL
    SELECT kind, NULL, NULL, wholesaler, min(first_period), max(last_period), sum(expected), 0, NULL, sum(value), sum(stake),
           NULL
    FROM priced WHERE kind = 'missing report' GROUP BY kind, wholesaler
    UNION ALL
    SELECT kind, product, p.name, wholesaler, first_period, last_period, units, 0, least(round(100 * risk), 99)::integer,
           units * p.price, units * coalesce(p.price, (SELECT price FROM warehouse.usual_price)), NULL
    FROM warehouse.supply_exceptions LEFT JOIN warehouse.products p USING (product)
), noted AS (
    SELECT f.*, n.action, n.made_by, n.made_at, n.snoozed_until,
           coalesce(
               -- Less than a quarter more, or than a unit, is what any new run may bring.
               abs(f.observed - f.expected) >= greatest(1.25 * abs(n.gap), abs(n.gap) + 1) AND n.gap IS NOT NULL
               OR (f.observed - f.expected) * n.gap < 0
               OR f.kind IN ('coming stock-out', 'coming expiry') AND f.first_period < n.first_period
               OR f.kind = 'large revision' AND f.first_period > n.first_period,  -- it comes on top of the last
               false
           ) AS worsened
    FROM found f
    LEFT JOIN warehouse.standing_notes n
           ON (n.kind, coalesce(n.product, ''), coalesce(n.wholesaler, ''))
            = (f.kind, coalesce(f.product, ''), coalesce(f.wholesaler, ''))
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
           WHEN 'coming stock-out' THEN '%3$s%% chance of running out in %4$s, before an order can come: about %1$s short'
           WHEN 'coming expiry' THEN 'About %1$s will not sell by their expiry, %4$s'
           ELSE 'Nothing for %4$s; %1$s units are estimated'
       END, to_char(expected, 'FM999,999,999,999,999,990'), to_char(observed, 'FM999,999,999,999,999,990'), cases,
       concat_ws(' to ', to_char(first_period, written),
                 nullif(to_char(last_period, written), to_char(first_period, written)))) AS detail,
       first_period, last_period, expected, observed,
       coalesce(product IN (SELECT product FROM planner.overrides), false) AS overridden, explanation,
       CASE WHEN worsened THEN 'open'
            WHEN action = 'acknowledge' THEN 'acknowledged'
            WHEN snoozed_until > current_date THEN 'snoozed'
            ELSE 'open' END AS status,
       worsened, made_by AS handled_by, made_at AS handled_at, snoozed_until
FROM noted
CROSS JOIN warehouse.current_run r
CROSS JOIN LATERAL (SELECT CASE r.freq WHEN 'month' THEN 'Mon YYYY' ELSE 'FMDD Mon YYYY' END AS written) dates;

COMMENT ON VIEW planner.exceptions IS
    'What stands out at the current origin, with the most at stake first. The "open" ones need a planner.';
COMMENT ON COLUMN planner.exceptions.rank IS 'By value. A product without a price counts at the median one.';
COMMENT ON COLUMN planner.exceptions.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.exceptions.kind IS
    'suspected shortage, outside interval, large revision, lasting bias, missing report, coming stock-out or coming expiry.';
COMMENT ON COLUMN planner.exceptions.product IS 'NULL for a missing report.';
COMMENT ON COLUMN planner.exceptions.name IS 'The product''s name in the product table.';
COMMENT ON COLUMN planner.exceptions.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.exceptions.volume IS
    'The gap between expected and observed, in units a month; for a missing report, a stock-out or an expiry, all units.';
COMMENT ON COLUMN planner.exceptions.value IS 'Volume times price; NULL without a price.';
COMMENT ON COLUMN planner.exceptions.detail IS 'The finding in words.';
COMMENT ON COLUMN planner.exceptions.first_period IS 'The first period that it concerns.';
COMMENT ON COLUMN planner.exceptions.last_period IS 'The last.';
COMMENT ON COLUMN planner.exceptions.expected IS
    'The usual or estimated sales, the earlier forecast, or the units that will be short or expire.';
COMMENT ON COLUMN planner.exceptions.observed IS 'The sales; for a revision, the new forecast.';
COMMENT ON COLUMN planner.exceptions.overridden IS 'Whether an override stands on the product.';
COMMENT ON COLUMN planner.exceptions.explanation IS
    'Since when a shortage has lasted, or what has changed between the two runs of a revision.';
COMMENT ON COLUMN planner.exceptions.status IS 'open, acknowledged or snoozed.';
COMMENT ON COLUMN planner.exceptions.worsened IS 'Whether it is open again for having grown, turned or come nearer.';
COMMENT ON COLUMN planner.exceptions.handled_by IS 'Who last acknowledged or snoozed it; NULL once it is reopened.';
COMMENT ON COLUMN planner.exceptions.handled_at IS 'When.';
COMMENT ON COLUMN planner.exceptions.snoozed_until IS 'The day on which a snooze ends.';
