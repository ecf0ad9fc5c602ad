-- Reading a delivery and validating it are separate steps, which may run on different machines.

ALTER TABLE warehouse.deliveries
    DROP CONSTRAINT deliveries_status_check,
    ADD CONSTRAINT deliveries_status_check CHECK (status IN ('pending', 'stored', 'held', 'withdrawn')),
    -- A file may be sent twice in a day, with a wrong one in between.
    DROP CONSTRAINT deliveries_sha256_rows_sha256_kind_received_key;
CREATE INDEX deliveries_sha256 ON warehouse.deliveries (sha256);
COMMENT ON TABLE warehouse.deliveries IS
    'One file as it was received. Once it is validated only its status changes, and only a stored delivery counts.';

CREATE TABLE warehouse.pending_rows (
    delivery_id integer PRIMARY KEY REFERENCES warehouse.deliveries,
    parquet     bytea NOT NULL
);
COMMENT ON TABLE warehouse.pending_rows IS
    'The rows of a delivery that awaits validation. Its verdict moves them to `delivered`, so each is written there once.';

CREATE TABLE warehouse.data_docs (
    delivery_id integer PRIMARY KEY REFERENCES warehouse.deliveries,
    page        text NOT NULL
);
COMMENT ON TABLE warehouse.data_docs IS 'The report of Great Expectations on a delivery, as one page of HTML.';

CREATE TABLE warehouse.inbox_files (
    name        text PRIMARY KEY,
    stamp       text NOT NULL,
    sha256      text NOT NULL,
    read_with   text NOT NULL,
    delivery_id integer REFERENCES warehouse.deliveries,
    refusal     text
);
COMMENT ON TABLE warehouse.inbox_files IS 'The files in the inbox that have been read, so that none is fetched twice.';
COMMENT ON COLUMN warehouse.inbox_files.stamp IS 'Its size and time of modification.';
COMMENT ON COLUMN warehouse.inbox_files.read_with IS 'A digest of the settings; others may read a refused or held file anew.';

CREATE VIEW warehouse.replaced_deliveries AS
SELECT held.id
FROM warehouse.deliveries held
LEFT JOIN unnest(held.wholesalers) AS named (wholesaler) ON true
WHERE held.status = 'held'
GROUP BY held.id
HAVING bool_and(EXISTS (
    SELECT FROM warehouse.deliveries good
    WHERE good.status = 'stored' AND good.kind = 'sales' AND (good.received, good.id) > (held.received, held.id)
      AND (named.wholesaler IS NULL OR named.wholesaler = ANY (good.wholesalers))
      AND (held.last_period BETWEEN good.first_period AND good.last_period
           -- Where its dates cannot be right, they do not say what would replace it.
           OR coalesce(held.last_period NOT BETWEEN '1950-01-01' AND held.received, true))
));
COMMENT ON VIEW warehouse.replaced_deliveries IS
    'Held deliveries whose last period each of their wholesalers has since sent again, and had accepted.';
