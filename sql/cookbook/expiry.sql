-- Batches with at least one chance in ten of not selling out, the most costly first.
SELECT product, name, wholesaler, batch, expiry, quantity, risk, round(expired) AS expired, round(value) AS value
FROM planner.batch_expiry
WHERE risk >= 0.1
ORDER BY value DESC NULLS LAST, product;
