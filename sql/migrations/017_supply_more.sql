ALTER TABLE warehouse.plan_positions ADD overdue float8 NOT NULL DEFAULT 0, ADD withheld text;
SELECT warehouse.lift_protection();
UPDATE warehouse.product_tables SET counted = (SELECT origin FROM warehouse.current_run)
WHERE id = (SELECT max(id) FROM warehouse.product_tables) AND counted IS NULL;
