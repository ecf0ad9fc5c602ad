CREATE OR REPLACE VIEW planner.stock_position AS
SELECT r.origin, x.wholesaler, x.product, p.name, x.stock, x.source,
       least(x.counted, (
           SELECT (counted + ('1 ' || r.freq)::interval)::date - 1 FROM warehouse.lot_tables_in_force WHERE kind = 'orders'
       )) AS counted,
       x.on_order, x.months_of_cover, x.earliest_due, x.risk, x.shortfall, x.shortfall_value, x.runs_out, x.overdue,
       x.withheld
FROM warehouse.plan_positions x
CROSS JOIN warehouse.current_run r
LEFT JOIN warehouse.products p USING (product);

COMMENT ON VIEW planner.stock_position IS
    'Each stock that is planned, and its risk until an order placed now could come.';
COMMENT ON COLUMN planner.stock_position.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.stock_position.wholesaler IS 'NULL for our own stock.';
COMMENT ON COLUMN planner.stock_position.product IS 'The product''s code.';
COMMENT ON COLUMN planner.stock_position.name IS 'The product''s name in the product table.';
COMMENT ON COLUMN planner.stock_position.stock IS 'Units in hand at the end of the origin.';
COMMENT ON COLUMN planner.stock_position.source IS
    'Where that figure comes from: stock table, product table or not listed.';
COMMENT ON COLUMN planner.stock_position.counted IS
    'The day at whose end it, or its orders if older, held. Since then it is carried forward with the sales.';
COMMENT ON COLUMN planner.stock_position.on_order IS 'Units in open orders.';
COMMENT ON COLUMN planner.stock_position.months_of_cover IS
    'How long the stock lasts at the final forecast, less what will expire; NULL if it outlasts demand.';
COMMENT ON COLUMN planner.stock_position.earliest_due IS 'From when an order placed now can be sold.';
COMMENT ON COLUMN planner.stock_position.risk IS 'The chance of running out before then.';
COMMENT ON COLUMN planner.stock_position.shortfall IS 'The mean of the sales that are lost before then.';
COMMENT ON COLUMN planner.stock_position.shortfall_value IS 'That, times the price.';
COMMENT ON COLUMN planner.stock_position.runs_out IS
    'The period by which that chance is well above what the service level accepts; NULL if it is not.';
COMMENT ON COLUMN planner.stock_position.overdue IS 'Of the units on order, those past their due date.';
COMMENT ON COLUMN planner.stock_position.withheld IS 'Why no order is suggested now although one is needed; else NULL.';
