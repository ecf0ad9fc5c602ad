-- A delivery too large for memory awaits validation in parts.

ALTER TABLE warehouse.pending_rows
    ADD COLUMN part integer NOT NULL DEFAULT 0,
    DROP CONSTRAINT pending_rows_pkey,
    ADD PRIMARY KEY (delivery_id, part),
    ALTER parquet SET STORAGE EXTERNAL;  -- it is compressed already
COMMENT ON COLUMN warehouse.pending_rows.part IS 'From 0. All rows of a product are in one part.';
