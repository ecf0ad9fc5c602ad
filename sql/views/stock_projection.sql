CREATE OR REPLACE VIEW planner.stock_projection AS
SELECT (SELECT origin FROM warehouse.current_run), x.wholesaler, x.product, p.name, x.period, x.demand, x.receipts,
       x.expired, x.shortfall, x.stock, x.stock_q10, x.stock_q90, x.months_of_cover, x.risk, x.suggested,
       x.stock_with_suggested, x.stock_value, x.expired_value, x.shortfall_value, x.extrapolated
FROM warehouse.plan_projection x
LEFT JOIN warehouse.products p USING (product);

COMMENT ON VIEW planner.stock_projection IS
    'The course of the stock with the open orders and no others, as means over the paths of demand.';
COMMENT ON COLUMN planner.stock_projection.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.stock_projection.wholesaler IS 'NULL for our own stock.';
COMMENT ON COLUMN planner.stock_projection.product IS 'The product''s code.';
COMMENT ON COLUMN planner.stock_projection.name IS 'The product''s name in the product table.';
COMMENT ON COLUMN planner.stock_projection.period IS 'The first day of the month, week or day.';
COMMENT ON COLUMN planner.stock_projection.demand IS 'The final forecast.';
COMMENT ON COLUMN planner.stock_projection.receipts IS 'Open orders that arrive.';
COMMENT ON COLUMN planner.stock_projection.expired IS 'Written off as the period begins.';
COMMENT ON COLUMN planner.stock_projection.shortfall IS 'Demand that finds no stock, and is lost.';
COMMENT ON COLUMN planner.stock_projection.stock IS 'At the period''s end.';
COMMENT ON COLUMN planner.stock_projection.stock_q10 IS 'The stock ends at or below this with a chance of 10%.';
COMMENT ON COLUMN planner.stock_projection.stock_q90 IS 'And of 90%.';
COMMENT ON COLUMN planner.stock_projection.months_of_cover IS
    'How long that stock lasts, less what will expire; NULL if it outlasts demand.';
COMMENT ON COLUMN planner.stock_projection.risk IS 'The chance of running out in the period.';
COMMENT ON COLUMN planner.stock_projection.suggested IS 'Suggested orders that would arrive.';
COMMENT ON COLUMN planner.stock_projection.stock_with_suggested IS
    'The stock at the period''s end with those, if demand comes as forecast.';
COMMENT ON COLUMN planner.stock_projection.stock_value IS 'Stock times price.';
COMMENT ON COLUMN planner.stock_projection.expired_value IS 'What is written off, times the price.';
COMMENT ON COLUMN planner.stock_projection.shortfall_value IS 'The shortfall times the price.';
COMMENT ON COLUMN planner.stock_projection.extrapolated IS
    'Whether it lies past the horizon, where demand goes on at a steady rate.';
