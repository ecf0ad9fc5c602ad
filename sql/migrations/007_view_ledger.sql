-- The planner views are defined by the files in sql/views. This table says which file's text each was last given.

CREATE TABLE warehouse.views (
    name    text PRIMARY KEY,
    sha256  text,
    version text
);
COMMENT ON TABLE warehouse.views IS 'The views in the planner schema that are ours. Any other object there is a user''s.';
COMMENT ON COLUMN warehouse.views.sha256 IS 'Of the file that was last applied; NULL if only a migration has defined it.';
COMMENT ON COLUMN warehouse.views.version IS 'The rxforecast that applied it.';

INSERT INTO warehouse.views (name)
SELECT unnest(ARRAY[
    'accuracy', 'accuracy_by_horizon', 'accuracy_by_month', 'accuracy_by_product', 'accuracy_by_wholesaler',
    'accuracy_summary', 'atc_forecast', 'corrections', 'cumulative_demand', 'current_forecast', 'delivery_status',
    'exceptions', 'expiry_risk', 'forecast_changes', 'forecast_history', 'forecast_models', 'forecast_value_added',
    'marks', 'override_outcomes', 'overrides', 'product_classes', 'products', 'sales', 'stock_cover'
]);
