-- Files that planners send through the pages.

CREATE TABLE warehouse.uploads (
    id          integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    kind        text NOT NULL CHECK (kind IN ('sales', 'products', 'stock', 'orders')),
    name        text NOT NULL,
    wholesaler  text,
    made_by     text NOT NULL,
    made_at     timestamptz NOT NULL DEFAULT clock_timestamp(),
    content     bytea,
    answers     jsonb NOT NULL DEFAULT '[]',
    outcome     text[],
    delivery_id integer REFERENCES warehouse.deliveries,
    CHECK ((content IS NULL) <> (outcome IS NULL))
);
COMMENT ON TABLE warehouse.uploads IS
    'A file waits here until a planner stores it, so that any server can show it. Who stored it stays on record.';
COMMENT ON COLUMN warehouse.uploads.answers IS 'To the reader''s questions, in the order in which they were put.';
COMMENT ON COLUMN warehouse.uploads.outcome IS 'What storing it did, in sentences. NULL while it waits.';
