-- The plan over the whole horizon for each therapeutic group, such as J01.
SELECT atc, max(products) AS products, round(sum(final_forecast)) AS final_forecast, round(sum(value)) AS value
FROM planner.atc_forecast
WHERE atc_level = 2
GROUP BY atc
ORDER BY atc;
