CREATE OR REPLACE VIEW planner.expiry_risk AS
SELECT (SELECT origin FROM warehouse.current_run), s.product, p.name, p.stock, p.shelf_life,
       c.shelf_demand AS shelf_life_demand, c.expiry_probability AS probability, c.expected_expired,
       c.expected_expired * p.price AS value, c.shelf_extrapolated AS extrapolated
FROM warehouse.stock_cover c
JOIN warehouse.series s ON s.id = c.series_id
JOIN warehouse.products p USING (product)
WHERE c.expiry_probability IS NOT NULL
  AND NOT EXISTS (
      SELECT FROM warehouse.plan_positions x
      WHERE x.product = s.product AND x.wholesaler IS NULL AND (x.source <> 'product table' OR x.stock <> p.stock)
  );

COMMENT ON VIEW planner.expiry_risk IS
    'How much of the product table''s stock may not sell in time, while that figure holds. See also batch_expiry.';
COMMENT ON COLUMN planner.expiry_risk.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.expiry_risk.product IS 'The product''s code.';
COMMENT ON COLUMN planner.expiry_risk.name IS 'The product''s name in the product table.';
COMMENT ON COLUMN planner.expiry_risk.stock IS 'Units in hand, from the product table.';
COMMENT ON COLUMN planner.expiry_risk.shelf_life IS 'The months that the stock has left.';
COMMENT ON COLUMN planner.expiry_risk.shelf_life_demand IS 'The final forecast, summed over the shelf life.';
COMMENT ON COLUMN planner.expiry_risk.probability IS 'The chance that some of the stock is left when it expires.';
COMMENT ON COLUMN planner.expiry_risk.expected_expired IS 'The mean of what is left then.';
COMMENT ON COLUMN planner.expiry_risk.value IS 'That, times the price.';
COMMENT ON COLUMN planner.expiry_risk.extrapolated IS
    'Whether the time runs past the horizon, so that demand was continued at its mean rate.';
