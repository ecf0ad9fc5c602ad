-- Whose overrides help, and in which direction? `value_added` is the error that they saved, in units.
SELECT made_by, CASE WHEN final_forecast >= forecast THEN 'up' ELSE 'down' END AS direction, count(*) AS forecasts,
       count(*) FILTER (WHERE value_added > 0) AS helped, round(sum(value_added)) AS value_added
FROM planner.override_outcomes
WHERE override IS NOT NULL
GROUP BY 1, 2
ORDER BY 1, 2;
