-- What planners tell the warehouse (the product table, overrides and marks), and what is derived for them.

CREATE TABLE warehouse.product_tables (
    id        integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name      text NOT NULL,
    loaded_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
COMMENT ON TABLE warehouse.product_tables IS 'Each product table that was loaded. The last one is in force.';

CREATE TABLE warehouse.product_rows (
    table_id      integer NOT NULL REFERENCES warehouse.product_tables,
    product       text NOT NULL,
    name          text,
    atc           text,
    price         float8,
    lead_time     float8,
    shelf_life    float8,
    stock         float8,
    replaces      text,
    end_date      date,
    service_level float8,
    PRIMARY KEY (table_id, product)
);

CREATE VIEW warehouse.products AS
SELECT product, name, atc, price, lead_time, shelf_life, stock, replaces, end_date, service_level
FROM warehouse.product_rows
WHERE table_id = (SELECT max(id) FROM warehouse.product_tables);

CREATE VIEW warehouse.usual_price AS
SELECT coalesce(percentile_cont(0.5) WITHIN GROUP (ORDER BY price), 1) AS price FROM warehouse.products WHERE price > 0;
COMMENT ON VIEW warehouse.usual_price IS 'Ranks the products without a price among those that have one.';

CREATE TABLE warehouse.planning (
    only_row      boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    lead_time     float8 NOT NULL,
    service_level float8 NOT NULL
);
COMMENT ON TABLE warehouse.planning IS 'The [planning] settings as last applied, for products without their own.';

CREATE TABLE warehouse.corrections (
    id         integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    made_at    timestamptz NOT NULL DEFAULT statement_timestamp(),
    made_by    text NOT NULL,
    origin     date NOT NULL,
    kind       text NOT NULL CHECK (kind IN ('override', 'mark')),
    product    text CHECK (product IS NOT NULL OR kind = 'mark'),
    wholesaler text,
    period     date NOT NULL,
    quantity   float8 CHECK (quantity >= 0 AND quantity < 'Infinity'),
    mark       text CHECK (mark IN ('keep', 'not_typical')),
    reason     text
);
CREATE INDEX corrections_product ON warehouse.corrections (product, period);
COMMENT ON TABLE warehouse.corrections IS
    'Only ever appended to. The last entry for a cell counts; one with neither quantity nor mark clears it.';
COMMENT ON COLUMN warehouse.corrections.origin IS 'That of the forecast that was current when the entry was made.';

CREATE VIEW warehouse.standing_corrections AS
SELECT *
FROM (
    SELECT DISTINCT ON (product, period, wholesaler, kind) *
    FROM warehouse.corrections
    ORDER BY product, period, wholesaler, kind, id DESC
) latest
WHERE quantity IS NOT NULL OR mark IS NOT NULL;

-- The rest is derived, in the same transaction as whatever it derives from.

CREATE TABLE warehouse.finals (
    run_id      integer NOT NULL,
    series_id   integer NOT NULL,
    period      date NOT NULL,
    horizon     integer NOT NULL,
    statistical float8 NOT NULL,
    naive       float8,
    final       float8 NOT NULL,
    override    float8,
    made_by     text NOT NULL,
    reason      text,
    PRIMARY KEY (run_id, series_id, period)
);
CREATE INDEX finals_series ON warehouse.finals (series_id);
COMMENT ON TABLE warehouse.finals IS 'The published forecasts that an override sets or moves.';

CREATE TABLE warehouse.override_scores (
    period      date NOT NULL,
    total       boolean NOT NULL,
    points      integer NOT NULL,
    actual      float8 NOT NULL,
    naive       float8,
    statistical float8 NOT NULL,
    saved       float8 NOT NULL,
    PRIMARY KEY (period, total)
);
COMMENT ON TABLE warehouse.override_scores IS 'Sums of the absolute errors in planner.override_outcomes.';

CREATE TABLE warehouse.product_years (
    product      text PRIMARY KEY,
    series_id    integer NOT NULL,
    volume       float8 NOT NULL,
    variation    float8,
    months       float8[] NOT NULL,
    next_quarter float8 NOT NULL
);
COMMENT ON TABLE warehouse.product_years IS
    'For each product of the current run: its cleaned sales in the year to the origin, and its forecast for a quarter.';

CREATE TABLE warehouse.exceptions (
    kind         text NOT NULL,
    product      text,
    wholesaler   text,
    first_period date NOT NULL,
    last_period  date NOT NULL,
    expected     float8 NOT NULL,
    observed     float8 NOT NULL,
    cases        integer
);
COMMENT ON TABLE warehouse.exceptions IS
    'What stands out at the current origin. A missing report has a row for each product, so that it can be priced.';
COMMENT ON COLUMN warehouse.exceptions.cases IS 'Shortage: wholesalers that collapsed. Bias: forecasts on that side.';

CREATE TABLE warehouse.stock_cover (
    series_id          integer PRIMARY KEY,
    lead_time          float8 NOT NULL,
    service_level      float8 NOT NULL,
    demand             float8 NOT NULL,
    order_up_to        float8 NOT NULL,
    extrapolated       boolean NOT NULL,
    shelf_demand       float8,
    shelf_extrapolated boolean,
    expiry_probability float8,
    expected_expired   float8
);
COMMENT ON TABLE warehouse.stock_cover IS 'From the current run''s cumulative demand, the overrides and the product table.';

CREATE VIEW warehouse.previous_run AS SELECT * FROM warehouse.published_runs ORDER BY origin DESC OFFSET 1 LIMIT 1;

CREATE FUNCTION warehouse.months_ago(period date, origin date, freq text) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$
    SELECT CASE WHEN freq = 'month' THEN round((origin - period) / 30.436875::float8)::integer
                ELSE (origin - period) / 28 END
$$;
COMMENT ON FUNCTION warehouse.months_ago IS
    'For weekly and daily sales a month is four weeks here, so that each holds the same weekdays.';
