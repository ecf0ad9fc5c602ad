ALTER TABLE warehouse.deliveries ADD COLUMN form jsonb;
COMMENT ON COLUMN warehouse.deliveries.form IS
    'How its sales were read: for each topic, such as the quantity column, what was chosen. NULL if that is not known.';
