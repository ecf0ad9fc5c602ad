-- What moved most since the previous forecast, over the next three periods.
SELECT product, round(sum(previous_forecast)) AS previous_forecast, round(sum(forecast)) AS forecast,
       round(sum(change)) AS change
FROM planner.forecast_changes
WHERE wholesaler IS NULL AND horizon <= 3
GROUP BY product
ORDER BY abs(sum(change)) DESC, product
LIMIT 20;
