-- Who has reported the latest month, with those to chase first.
SELECT wholesaler, month, status, last_period, file, received, rows_quarantined
FROM planner.delivery_status
ORDER BY status IN ('reported', 'inactive'), wholesaler;
