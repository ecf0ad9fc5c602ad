-- How the error of products' totals grows with the horizon, against seasonal naive.
SELECT horizon, points, wape, naive_wape, skill, bias, coverage
FROM planner.accuracy_by_horizon
WHERE level = 'total'
ORDER BY horizon;
