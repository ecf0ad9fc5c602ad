CREATE OR REPLACE VIEW planner.products AS
SELECT product, name, atc, price, lead_time, shelf_life, stock, replaces, end_date, service_level,
       generic_entry, launch_date, (SELECT string_agg(one, '; ') FROM jsonb_array_elements_text("like") one) AS "like",
       peak_quantity, min_order, order_multiple, order_interval, lead_time_spread, holding_cost, shortage_cost
FROM warehouse.products;

COMMENT ON VIEW planner.products IS 'The product table, as last loaded by `rxforecast products`.';
COMMENT ON COLUMN planner.products.product IS 'The product''s code.';
COMMENT ON COLUMN planner.products.name IS 'The product''s name in the product table.';
COMMENT ON COLUMN planner.products.atc IS 'Its code in the Anatomical Therapeutic Chemical classification.';
COMMENT ON COLUMN planner.products.price IS 'Of one unit of sales.';
COMMENT ON COLUMN planner.products.lead_time IS 'In months.';
COMMENT ON COLUMN planner.products.shelf_life IS 'The months that stock or a delivery has left, where it has no expiry.';
COMMENT ON COLUMN planner.products.stock IS 'Units in hand, from the product table.';
COMMENT ON COLUMN planner.products.replaces IS 'The product whose history it inherits.';
COMMENT ON COLUMN planner.products.end_date IS 'Its last day on sale.';
COMMENT ON COLUMN planner.products.service_level IS 'The chance of meeting all demand over the lead time.';
COMMENT ON COLUMN planner.products.generic_entry IS 'The day on which its generics came, or are to come.';
COMMENT ON COLUMN planner.products.launch_date IS 'Its planned first day on sale.';
COMMENT ON COLUMN planner.products."like" IS 'The products whose launch, season and size its own is to follow.';
COMMENT ON COLUMN planner.products.peak_quantity IS 'What its launch is to reach, a month over all wholesalers.';
COMMENT ON COLUMN planner.products.min_order IS 'The fewest units that can be ordered.';
COMMENT ON COLUMN planner.products.order_multiple IS 'An order is a whole number of these.';
COMMENT ON COLUMN planner.products.order_interval IS 'The months that an order has to last.';
COMMENT ON COLUMN planner.products.lead_time_spread IS 'The lead time''s standard deviation, in months.';
COMMENT ON COLUMN planner.products.holding_cost IS 'Of a unit that is left at a period''s end.';
COMMENT ON COLUMN planner.products.shortage_cost IS 'Of a unit of lost sales.';
