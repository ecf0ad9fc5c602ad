CREATE OR REPLACE VIEW planner.cumulative_demand AS
SELECT r.origin, s.wholesaler, s.product, c.horizon, c.forecast,
       c.q10, c.q20, c.q30, c.q40, c.q50, c.q60, c.q70, c.q80, c.q90, c.q95, c.q99
FROM warehouse.current_run r
JOIN warehouse.cumulative c ON c.run_id = r.id
JOIN warehouse.series s ON s.id = c.series_id;

COMMENT ON VIEW planner.cumulative_demand IS
    'The statistical distribution of demand summed over the first `horizon` periods after the current origin.';
COMMENT ON COLUMN planner.cumulative_demand.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.cumulative_demand.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.cumulative_demand.product IS 'The product''s code.';
COMMENT ON COLUMN planner.cumulative_demand.horizon IS 'How many periods after the origin.';
COMMENT ON COLUMN planner.cumulative_demand.forecast IS
    'The mean. Wholesalers'' means add up to their total; quantiles do not.';
COMMENT ON COLUMN planner.cumulative_demand.q10 IS 'Sales stay at or below this with a chance of 10%.';
COMMENT ON COLUMN planner.cumulative_demand.q20 IS 'Sales stay at or below this with a chance of 20%.';
COMMENT ON COLUMN planner.cumulative_demand.q30 IS 'Sales stay at or below this with a chance of 30%.';
COMMENT ON COLUMN planner.cumulative_demand.q40 IS 'Sales stay at or below this with a chance of 40%.';
COMMENT ON COLUMN planner.cumulative_demand.q50 IS 'Sales stay at or below this with a chance of 50%.';
COMMENT ON COLUMN planner.cumulative_demand.q60 IS 'Sales stay at or below this with a chance of 60%.';
COMMENT ON COLUMN planner.cumulative_demand.q70 IS 'Sales stay at or below this with a chance of 70%.';
COMMENT ON COLUMN planner.cumulative_demand.q80 IS 'Sales stay at or below this with a chance of 80%.';
COMMENT ON COLUMN planner.cumulative_demand.q90 IS 'Sales stay at or below this with a chance of 90%.';
COMMENT ON COLUMN planner.cumulative_demand.q95 IS 'Sales stay at or below this with a chance of 95%.';
COMMENT ON COLUMN planner.cumulative_demand.q99 IS 'Sales stay at or below this with a chance of 99%.';
