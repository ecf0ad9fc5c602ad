-- The twenty open findings with the most at stake that nobody has answered with an override.
SELECT rank, kind, product, name, wholesaler, round(volume) AS volume, round(value) AS value, detail
FROM planner.exceptions
WHERE status = 'open' AND NOT overridden
ORDER BY rank
LIMIT 20;
