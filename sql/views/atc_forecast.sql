CREATE OR REPLACE VIEW planner.atc_forecast AS
WITH codes AS (
    SELECT f.origin, f.period, p.atc, count(*) AS products, sum(f.forecast) AS forecast,
           sum(f.final_forecast) AS final_forecast, sum(f.final_forecast * p.price) AS value
    FROM planner.current_forecast f
    JOIN warehouse.products p USING (product)
    WHERE f.wholesaler IS NULL AND p.atc IS NOT NULL
    GROUP BY 1, 2, 3
)
SELECT origin, period, atc_level, left(codes.atc, letters) AS atc, sum(products)::bigint AS products,
       sum(forecast) AS forecast, sum(final_forecast) AS final_forecast, sum(value) AS value
FROM codes
JOIN (VALUES (1, 1), (2, 3), (3, 4), (4, 5), (5, 7)) levels (atc_level, letters) ON length(codes.atc) >= letters
GROUP BY 1, 2, 3, 4;

COMMENT ON VIEW planner.atc_forecast IS 'The current forecast of products'' totals, summed at each ATC level.';
COMMENT ON COLUMN planner.atc_forecast.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.atc_forecast.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.atc_forecast.atc_level IS
    'From 1 (J) to 5 (J01CA04). Choose one: each holds the same products.';
COMMENT ON COLUMN planner.atc_forecast.atc IS 'The group''s code.';
COMMENT ON COLUMN planner.atc_forecast.products IS 'How many products it sums.';
COMMENT ON COLUMN planner.atc_forecast.forecast IS
    'The mean. Wholesalers'' means add up to their total; quantiles do not.';
COMMENT ON COLUMN planner.atc_forecast.final_forecast IS
    'The forecast after overrides. Wholesalers'' add up to their total.';
COMMENT ON COLUMN planner.atc_forecast.value IS 'Final forecast times price, over the products that have one.';
