CREATE OR REPLACE VIEW planner.allocation AS
SELECT (SELECT origin FROM warehouse.current_run), x.wholesaler, x.product, p.name, x.period, x.forecast, x.own_stock,
       x.need, x.available, x.quantity
FROM warehouse.plan_allocation x
LEFT JOIN warehouse.products p USING (product);

COMMENT ON VIEW planner.allocation IS
    'Fair shares of our own stock, in the periods in which it cannot meet the forecast and no order can come.';
COMMENT ON COLUMN planner.allocation.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.allocation.wholesaler IS 'Who gets the share.';
COMMENT ON COLUMN planner.allocation.product IS 'The product''s code.';
COMMENT ON COLUMN planner.allocation.name IS 'The product''s name in the product table.';
COMMENT ON COLUMN planner.allocation.period IS 'The first day of the month, week or day.';
COMMENT ON COLUMN planner.allocation.forecast IS 'The wholesaler''s final forecast.';
COMMENT ON COLUMN planner.allocation.own_stock IS 'How much of that its own stock covers.';
COMMENT ON COLUMN planner.allocation.need IS 'The rest.';
COMMENT ON COLUMN planner.allocation.available IS 'What we have for all wholesalers in the period.';
COMMENT ON COLUMN planner.allocation.quantity IS 'Its share, in proportion to its need, in whole packs.';
