CREATE OR REPLACE VIEW planner.stock_cover AS
SELECT (SELECT origin FROM warehouse.current_run), s.wholesaler, s.product, p.name, c.lead_time, c.service_level,
       c.demand AS lead_time_demand, greatest(c.order_up_to - c.demand, 0) AS safety_stock, c.order_up_to, held.stock,
       CASE WHEN held.stock IS NOT NULL THEN greatest(c.order_up_to - held.stock, 0) END AS shortfall, c.extrapolated
FROM warehouse.stock_cover c
JOIN warehouse.series s ON s.id = c.series_id
LEFT JOIN warehouse.products p USING (product)
LEFT JOIN warehouse.plan_positions x ON x.product = s.product AND x.wholesaler IS NOT DISTINCT FROM s.wholesaler
CROSS JOIN LATERAL (SELECT coalesce(x.stock, CASE WHEN s.wholesaler IS NULL THEN p.stock END) AS stock) held;

COMMENT ON VIEW planner.stock_cover IS
    'The stock that meets demand over the lead time with the chance of the service level.';
COMMENT ON COLUMN planner.stock_cover.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.stock_cover.wholesaler IS 'NULL for the product''s total.';
COMMENT ON COLUMN planner.stock_cover.product IS 'The product''s code.';
COMMENT ON COLUMN planner.stock_cover.name IS 'The product''s name in the product table.';
COMMENT ON COLUMN planner.stock_cover.lead_time IS 'In months.';
COMMENT ON COLUMN planner.stock_cover.service_level IS 'The chance of meeting all demand over the lead time.';
COMMENT ON COLUMN planner.stock_cover.lead_time_demand IS 'The final forecast, summed over the lead time.';
COMMENT ON COLUMN planner.stock_cover.safety_stock IS 'What the order-up-to level holds beyond that.';
COMMENT ON COLUMN planner.stock_cover.order_up_to IS 'The service level''s quantile of demand over the lead time.';
COMMENT ON COLUMN planner.stock_cover.stock IS 'Units in hand, as the supply plan has them.';
COMMENT ON COLUMN planner.stock_cover.shortfall IS 'What the stock lacks of the order-up-to level.';
COMMENT ON COLUMN planner.stock_cover.extrapolated IS
    'Whether the time runs past the horizon, so that demand was continued at its mean rate.';
