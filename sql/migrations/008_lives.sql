-- Generic entries and launches, the wholesaler table, and the episodes and departures that a run finds.

ALTER TABLE warehouse.product_rows
    ADD generic_entry date,
    ADD launch_date   date,
    ADD "like"        jsonb,
    ADD peak_quantity float8,
    ADD traits        text;
COMMENT ON COLUMN warehouse.product_rows."like" IS 'An array of the reference products of a launch.';
COMMENT ON COLUMN warehouse.product_rows.traits IS 'With a generic entry: the table''s further columns, as a JSON object.';

CREATE OR REPLACE VIEW warehouse.products AS
SELECT product, name, atc, price, lead_time, shelf_life, stock, replaces, end_date, service_level,
       generic_entry, launch_date, "like", peak_quantity, traits
FROM warehouse.product_rows
WHERE table_id = (SELECT max(id) FROM warehouse.product_tables);

CREATE TABLE warehouse.wholesaler_tables (
    id        integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name      text NOT NULL,
    loaded_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
COMMENT ON TABLE warehouse.wholesaler_tables IS 'Each wholesaler table that was loaded. The last one is in force.';

CREATE TABLE warehouse.wholesaler_rows (
    table_id    integer NOT NULL REFERENCES warehouse.wholesaler_tables,
    wholesaler  text NOT NULL,
    end_date    date,
    merged_into text,
    PRIMARY KEY (table_id, wholesaler)
);

CREATE TABLE warehouse.episodes (
    run_id       integer NOT NULL,
    series_id    integer NOT NULL,
    kind         text NOT NULL,
    first_period date NOT NULL,
    last_period  date NOT NULL,
    ended        boolean NOT NULL,
    usual        float8,
    sold         float8,
    wholesalers  integer NOT NULL
);
CREATE INDEX episodes_series ON warehouse.episodes (run_id, series_id);
COMMENT ON TABLE warehouse.episodes IS 'The shortages, tenders and first stockings that a run found in its history.';

CREATE TABLE warehouse.departures (
    run_id      integer NOT NULL REFERENCES warehouse.runs,
    wholesaler  text NOT NULL,
    end_date    date NOT NULL,
    merged_into text,
    share       float8,
    stated      boolean NOT NULL
);
CREATE INDEX departures_run ON warehouse.departures (run_id);
COMMENT ON TABLE warehouse.departures IS 'The wholesalers that a run took to have left, with a row for each taker.';

CREATE VIEW warehouse.wholesaler_ends AS
SELECT wholesaler, min(end_date) AS end_date
FROM (
    SELECT wholesaler, end_date FROM warehouse.wholesaler_rows
    WHERE table_id = (SELECT max(id) FROM warehouse.wholesaler_tables) AND end_date IS NOT NULL
    UNION ALL
    SELECT wholesaler, end_date FROM warehouse.departures d
    WHERE run_id = (SELECT id FROM warehouse.current_run) AND merged_into IS NOT NULL
      AND NOT EXISTS (SELECT FROM warehouse.reports r WHERE r.wholesaler = d.wholesaler AND r.period > d.end_date)
) ends
GROUP BY wholesaler;
COMMENT ON VIEW warehouse.wholesaler_ends IS 'No report is awaited after these days: stated ends, and mergers.';
