-- The products whose stock is below their order-up-to level.
SELECT product, name, lead_time, service_level, stock, ceil(order_up_to) AS order_up_to, ceil(shortfall) AS shortfall
FROM planner.stock_cover
WHERE shortfall > 0
ORDER BY stock / order_up_to, product;
