CREATE OR REPLACE VIEW planner.batch_expiry AS
SELECT (SELECT origin FROM warehouse.current_run), x.wholesaler, x.product, p.name, x.batch, x."order", x.due,
       x.expiry, x.quantity, x.risk, x.expired, x.value, x.extrapolated
FROM warehouse.plan_expiries x
LEFT JOIN warehouse.products p USING (product);

COMMENT ON VIEW planner.batch_expiry IS
    'For each batch and open order that has an expiry: how much may not sell in time.';
COMMENT ON COLUMN planner.batch_expiry.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.batch_expiry.wholesaler IS 'NULL for our own stock.';
COMMENT ON COLUMN planner.batch_expiry.product IS 'The product''s code.';
COMMENT ON COLUMN planner.batch_expiry.name IS 'The product''s name in the product table.';
COMMENT ON COLUMN planner.batch_expiry.batch IS 'As in the stock table.';
COMMENT ON COLUMN planner.batch_expiry."order" IS 'As in the orders table.';
COMMENT ON COLUMN planner.batch_expiry.due IS 'NULL for stock.';
COMMENT ON COLUMN planner.batch_expiry.expiry IS
    'Its last day: as given, by the shelf life, or the product''s end date.';
COMMENT ON COLUMN planner.batch_expiry.quantity IS 'Units in it.';
COMMENT ON COLUMN planner.batch_expiry.risk IS 'The chance that some are left then.';
COMMENT ON COLUMN planner.batch_expiry.expired IS 'The mean of what is left.';
COMMENT ON COLUMN planner.batch_expiry.value IS 'That, times the price.';
COMMENT ON COLUMN planner.batch_expiry.extrapolated IS
    'Whether it lies past the horizon, where demand goes on at a steady rate.';
