-- Deliveries and the sales that they hold.
-- The large tables have no foreign keys: a check per row would cost more than the COPY itself, and no delivery,
-- series or run is ever deleted.

CREATE TABLE warehouse.names (
    kind text NOT NULL CHECK (kind IN ('wholesaler', 'product')),
    key  text NOT NULL,
    name text NOT NULL,
    PRIMARY KEY (kind, key)
);
COMMENT ON TABLE warehouse.names IS 'The one spelling, the first seen, of all names that share a key.';

CREATE TABLE warehouse.series (
    id         integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    product    text NOT NULL,
    wholesaler text CHECK (wholesaler <> '')
);
CREATE UNIQUE INDEX series_names ON warehouse.series (product, coalesce(wholesaler, ''));
COMMENT ON TABLE warehouse.series IS
    'A product at a wholesaler. A NULL wholesaler is the product''s total, or sales that name no wholesaler.';

CREATE TABLE warehouse.deliveries (
    id               integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    kind             text NOT NULL CHECK (kind IN ('sales', 'future', 'attributes')),
    status           text NOT NULL CHECK (status IN ('stored', 'held', 'withdrawn')),
    name             text NOT NULL,
    wholesalers      text[] NOT NULL,
    received         date NOT NULL,
    sha256           text NOT NULL,
    rows_sha256      text NOT NULL,
    freq             text NOT NULL CHECK (freq IN ('month', 'week', 'day')),
    first_period     date,
    last_period      date,
    columns          text[] NOT NULL,
    rows_read        bigint NOT NULL,
    rows_stored      bigint NOT NULL,
    rows_quarantined bigint NOT NULL,
    notices          text[] NOT NULL,
    causes           text[] NOT NULL,
    checks           jsonb NOT NULL,
    loaded_at        timestamptz NOT NULL DEFAULT clock_timestamp(),
    UNIQUE (sha256, rows_sha256, kind, received)
);
COMMENT ON TABLE warehouse.deliveries IS
    'One file as it was received. Only its status ever changes, and only a stored delivery counts.';
COMMENT ON COLUMN warehouse.deliveries.wholesalers IS 'Those that it names, sorted; empty if it names none.';
COMMENT ON COLUMN warehouse.deliveries.rows_sha256 IS 'Of the rows as read: other settings read the same bytes anew.';
COMMENT ON COLUMN warehouse.deliveries.columns IS 'Its columns besides period, wholesaler, product and quantity.';
COMMENT ON COLUMN warehouse.deliveries.causes IS 'Why validation held it back; kept after a release.';
COMMENT ON COLUMN warehouse.deliveries.checks IS 'The result of each expectation.';

CREATE TABLE warehouse.delivery_changes (
    delivery_id integer NOT NULL REFERENCES warehouse.deliveries,
    changed_at  timestamptz NOT NULL DEFAULT clock_timestamp(),
    status      text NOT NULL,
    reason      text,
    PRIMARY KEY (delivery_id, changed_at)
);
COMMENT ON TABLE warehouse.delivery_changes IS 'Each status that a delivery has had, from its arrival on.';

CREATE TABLE warehouse.quarantine (
    delivery_id integer NOT NULL,
    source      text,
    line        bigint,
    column_name text,
    value       text,
    cause       text NOT NULL,
    row_text    text,
    wholesaler  text
);
CREATE INDEX quarantine_delivery ON warehouse.quarantine (delivery_id);
COMMENT ON TABLE warehouse.quarantine IS 'Rows that could not be read, with their line and cause.';

CREATE TABLE warehouse.side_tables (
    delivery_id integer PRIMARY KEY REFERENCES warehouse.deliveries,
    known_from  date,
    parquet     bytea NOT NULL
);
COMMENT ON TABLE warehouse.side_tables IS 'The content of future and attributes deliveries, whose columns are free.';
COMMENT ON COLUMN warehouse.side_tables.known_from IS 'The origin that was due when it arrived.';

CREATE TABLE warehouse.delivered (
    series_id         integer NOT NULL,
    period            date NOT NULL,
    quantity          float8 NOT NULL,
    delivery_id       integer NOT NULL,
    in_force          boolean NOT NULL,
    open              float8,
    promotion         float8,
    holiday           float8,
    school_holiday    float8,
    price             float8,
    days_out_of_stock float8,
    other             jsonb,
    PRIMARY KEY (series_id, period, delivery_id)
);
COMMENT ON TABLE warehouse.delivered IS 'Every cell of every sales delivery, restated ones included.';
COMMENT ON COLUMN warehouse.delivered.in_force IS 'Of the stored deliveries that hold the cell, this was received last.';
COMMENT ON COLUMN warehouse.delivered.other IS 'Further columns, those that a future delivery names.';

-- The pipeline analyses its tables after each load; a small sample keeps that quick.
ALTER TABLE warehouse.delivered
    ALTER series_id SET STATISTICS 20, ALTER period SET STATISTICS 20,
    ALTER delivery_id SET STATISTICS 20, ALTER in_force SET STATISTICS 20;

CREATE VIEW warehouse.sales AS
SELECT series_id, period, quantity, delivery_id, open, promotion, holiday, school_holiday, price, days_out_of_stock
FROM warehouse.delivered
WHERE in_force;
COMMENT ON VIEW warehouse.sales IS 'The sales in force, one row a cell.';

CREATE TABLE warehouse.reports (
    period      date NOT NULL,
    wholesaler  text,
    quantity    float8 NOT NULL,
    products    integer NOT NULL,
    delivery_id integer NOT NULL
);
CREATE UNIQUE INDEX reports_key ON warehouse.reports (period, coalesce(wholesaler, ''));
COMMENT ON TABLE warehouse.reports IS
    'The periods that each wholesaler has reported, with its total and newest delivery. Derived from the sales.';
