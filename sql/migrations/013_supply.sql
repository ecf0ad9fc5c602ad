-- Stock by batch, open orders and the terms of ordering; and the supply plan that is derived from them.

ALTER TABLE warehouse.product_tables ADD counted date;
COMMENT ON COLUMN warehouse.product_tables.counted IS
    'The period at whose end its stock held. NULL: the origin, whichever that is.';
SELECT warehouse.lift_protection();
UPDATE warehouse.product_tables SET counted = (SELECT origin FROM warehouse.current_run)
WHERE id = (SELECT max(id) FROM warehouse.product_tables);

ALTER TABLE warehouse.product_rows
    ADD min_order        float8,
    ADD order_multiple   float8,
    ADD order_interval   float8,
    ADD lead_time_spread float8,
    ADD holding_cost     float8,
    ADD shortage_cost    float8;

CREATE OR REPLACE VIEW warehouse.products AS
SELECT product, name, atc, price, lead_time, shelf_life, stock, replaces, end_date, service_level,
       generic_entry, launch_date, "like", peak_quantity, traits,
       min_order, order_multiple, order_interval, lead_time_spread, holding_cost, shortage_cost
FROM warehouse.product_rows
WHERE table_id = (SELECT max(id) FROM warehouse.product_tables);

CREATE TABLE warehouse.lot_tables (
    id        integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    kind      text NOT NULL CHECK (kind IN ('stock', 'orders')),
    name      text NOT NULL,
    counted   date NOT NULL,
    loaded_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
COMMENT ON TABLE warehouse.lot_tables IS
    'Each table of stock or open orders that was loaded. The last one of each kind is in force.';
COMMENT ON COLUMN warehouse.lot_tables.counted IS 'The period at whose end it held.';

CREATE TABLE warehouse.lots (
    table_id   integer NOT NULL REFERENCES warehouse.lot_tables,
    wholesaler text,
    product    text NOT NULL,
    batch      text,
    "order"    text,
    due        date,
    expiry     date,
    quantity   float8 NOT NULL CHECK (quantity >= 0 AND quantity < 'Infinity')
);
CREATE INDEX lots_table ON warehouse.lots (table_id, product);

CREATE VIEW warehouse.lot_tables_in_force AS
SELECT DISTINCT ON (kind) * FROM warehouse.lot_tables ORDER BY kind, id DESC;

SELECT warehouse.protect('product_tables', remedy),
       warehouse.protect('product_rows', remedy, parent => 'product_tables', key => 'table_id'),
       warehouse.protect('lot_tables', remedy),
       warehouse.protect('lots', remedy, parent => 'lot_tables', key => 'table_id')
FROM (VALUES ('Load a corrected table; the last one is in force.')) r (remedy);

-- The rest is derived. It is emptied when another run becomes the current one, and the planner views describe it.

CREATE TABLE warehouse.planned_run (run_id integer PRIMARY KEY REFERENCES warehouse.runs);
COMMENT ON TABLE warehouse.planned_run IS 'The run from which the stored supply plan was made.';

CREATE TABLE warehouse.plan_positions (
    wholesaler      text,
    product         text NOT NULL,
    stock           float8 NOT NULL,
    source          text NOT NULL,
    counted         date NOT NULL,
    on_order        float8 NOT NULL,
    months_of_cover float8,
    earliest_due    date NOT NULL,
    risk            float8 NOT NULL,
    shortfall       float8 NOT NULL,
    shortfall_value float8,
    runs_out        date,
    overdue         float8 NOT NULL,
    withheld        text
);
CREATE INDEX plan_positions_product ON warehouse.plan_positions (product);

CREATE TABLE warehouse.plan_orders (
    wholesaler   text,
    product      text NOT NULL,
    order_by     date NOT NULL,
    due          date NOT NULL,
    quantity     bigint NOT NULL,
    urgent       boolean NOT NULL,
    now          boolean NOT NULL,
    value        float8,
    demand       float8 NOT NULL,
    safety_stock float8 NOT NULL,
    available    float8 NOT NULL,
    needed       float8 NOT NULL,
    risk_without float8 NOT NULL,
    risk_with    float8 NOT NULL,
    forced       boolean NOT NULL,
    explanation  text NOT NULL
);
CREATE INDEX plan_orders_product ON warehouse.plan_orders (product);

CREATE TABLE warehouse.plan_projection (
    wholesaler           text,
    product              text NOT NULL,
    period               date NOT NULL,
    demand               float8 NOT NULL,
    receipts             float8 NOT NULL,
    expired              float8 NOT NULL,
    shortfall            float8 NOT NULL,
    stock                float8 NOT NULL,
    stock_q10            float8 NOT NULL,
    stock_q90            float8 NOT NULL,
    months_of_cover      float8,
    risk                 float8 NOT NULL,
    suggested            float8 NOT NULL,
    stock_with_suggested float8 NOT NULL,
    stock_value          float8,
    expired_value        float8,
    shortfall_value      float8,
    extrapolated         boolean NOT NULL
);
CREATE INDEX plan_projection_product ON warehouse.plan_projection (product);

CREATE TABLE warehouse.plan_expiries (
    wholesaler   text,
    product      text NOT NULL,
    batch        text,
    "order"      text,
    due          date,
    expiry       date NOT NULL,
    quantity     float8 NOT NULL,
    risk         float8 NOT NULL,
    expired      float8 NOT NULL,
    value        float8,
    extrapolated boolean NOT NULL
);
CREATE INDEX plan_expiries_product ON warehouse.plan_expiries (product);

CREATE TABLE warehouse.plan_allocation (
    period     date NOT NULL,
    wholesaler text NOT NULL,
    product    text NOT NULL,
    forecast   float8 NOT NULL,
    own_stock  float8 NOT NULL,
    need       float8 NOT NULL,
    available  float8 NOT NULL,
    quantity   bigint NOT NULL
);
CREATE INDEX plan_allocation_product ON warehouse.plan_allocation (product);

CREATE VIEW warehouse.supply_exceptions AS
SELECT 'coming stock-out' AS kind, product, wholesaler, runs_out AS first_period,
       (earliest_due - ('1 ' || r.freq)::interval)::date AS last_period, shortfall AS units, risk
FROM warehouse.plan_positions CROSS JOIN warehouse.current_run r
WHERE runs_out IS NOT NULL AND shortfall >= 0.5
UNION ALL
SELECT 'coming expiry', product, wholesaler, min(expiry), max(expiry), sum(expired), max(risk)
FROM warehouse.plan_expiries
WHERE risk >= 0.2 AND expired >= 0.5
GROUP BY product, wholesaler;
COMMENT ON VIEW warehouse.supply_exceptions IS
    'Stock-outs that no new order can prevent, and batches with a chance of one in five or more of not selling out.';
