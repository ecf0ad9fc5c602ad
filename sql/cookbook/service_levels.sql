-- What if the lead time were three periods? The safety stock of all products at three service levels.
SELECT round(sum(forecast)) AS demand, round(sum(greatest(q90 - forecast, 0))) AS safety_stock_90,
       round(sum(greatest(q95 - forecast, 0))) AS safety_stock_95, round(sum(greatest(q99 - forecast, 0))) AS safety_stock_99
FROM planner.cumulative_demand
WHERE wholesaler IS NULL AND horizon = 3;
