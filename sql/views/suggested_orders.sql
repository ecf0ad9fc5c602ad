CREATE OR REPLACE VIEW planner.suggested_orders AS
SELECT (SELECT origin FROM warehouse.current_run), x.wholesaler, x.product, p.name, x.order_by, x.due, x.quantity,
       x.urgent, x.now, x.value, x.demand, x.safety_stock, x.available, x.needed, x.risk_without, x.risk_with,
       x.forced, x.explanation
FROM warehouse.plan_orders x
LEFT JOIN warehouse.products p USING (product);

COMMENT ON VIEW planner.suggested_orders IS 'What to order and when, with its arithmetic.';
COMMENT ON COLUMN planner.suggested_orders.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.suggested_orders.wholesaler IS 'NULL for our own stock.';
COMMENT ON COLUMN planner.suggested_orders.product IS 'The product''s code.';
COMMENT ON COLUMN planner.suggested_orders.name IS 'The product''s name in the product table.';
COMMENT ON COLUMN planner.suggested_orders.order_by IS 'The last day on which to place it.';
COMMENT ON COLUMN planner.suggested_orders.due IS 'The first day of the period from which it can be sold.';
COMMENT ON COLUMN planner.suggested_orders.quantity IS 'Whole units, within the minimum and the multiple.';
COMMENT ON COLUMN planner.suggested_orders.urgent IS 'Whether it is already too late to keep the service level.';
COMMENT ON COLUMN planner.suggested_orders.now IS
    'Whether it is placed before the next period is planned. The others assume that demand comes as forecast.';
COMMENT ON COLUMN planner.suggested_orders.value IS 'Quantity times price.';
COMMENT ON COLUMN planner.suggested_orders.demand IS 'The final forecast for the time that it has to last.';
COMMENT ON COLUMN planner.suggested_orders.safety_stock IS
    'What the service level, or the least cost, asks beyond that.';
COMMENT ON COLUMN planner.suggested_orders.available IS
    'The stock and open orders that are there for that time, if demand comes as forecast.';
COMMENT ON COLUMN planner.suggested_orders.needed IS 'Demand plus safety stock, less what is available.';
COMMENT ON COLUMN planner.suggested_orders.risk_without IS 'The chance of running out in that time without it.';
COMMENT ON COLUMN planner.suggested_orders.risk_with IS 'And with it.';
COMMENT ON COLUMN planner.suggested_orders.forced IS
    'Whether the minimum makes it more than will sell before it expires.';
COMMENT ON COLUMN planner.suggested_orders.explanation IS 'All this in words.';
