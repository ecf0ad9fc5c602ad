-- Whose sales are hardest to forecast? The row without a wholesaler is for products' totals.
SELECT wholesaler, points, wape, naive_wape, bias
FROM planner.accuracy_by_wholesaler
ORDER BY wape DESC NULLS LAST;
