-- Which models carry the current forecast, and how they did in the backtest.
SELECT model, count(*) AS series, avg(weight) AS mean_weight, avg(backtest_mase) AS mean_backtest_mase
FROM planner.forecast_models
WHERE is_current AND weight IS NOT NULL
GROUP BY model
ORDER BY mean_weight DESC, model;
