-- Is the forecast getting better?
SELECT month, wape, naive_wape, skill, bias, coverage
FROM planner.accuracy_by_month
WHERE level = 'total'
ORDER BY month;
