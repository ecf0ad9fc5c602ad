-- Do overrides help? Where `override_value_added` is positive, they beat the statistical forecast.
SELECT month, points, naive_wape, statistical_wape, final_wape, override_value_added
FROM planner.forecast_value_added
WHERE level = 'total' AND scope = 'overridden'
ORDER BY month;
