-- The orders to place now, the urgent ones first.
SELECT product, name, wholesaler, order_by, due, quantity, round(value) AS value, urgent, explanation
FROM planner.suggested_orders
WHERE now
ORDER BY urgent DESC, value DESC NULLS LAST, product;
