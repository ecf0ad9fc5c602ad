-- Each product's plan for the next period, with the statistical forecast and its 80% interval beside it.
SELECT period, product, name, round(final_forecast) AS final_forecast, round(forecast) AS forecast,
       round(q10) AS q10, round(q90) AS q90, override_reason
FROM planner.current_forecast
LEFT JOIN planner.products USING (product)
WHERE wholesaler IS NULL AND horizon = 1
ORDER BY product;
