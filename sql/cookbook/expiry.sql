-- Stock with at least one chance in ten of expiring, the most costly first.
SELECT product, name, stock, shelf_life, probability, round(expected_expired) AS expected_expired, round(value) AS value
FROM planner.expiry_risk
WHERE probability >= 0.1
ORDER BY value DESC NULLS LAST, product;
