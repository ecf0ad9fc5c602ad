CREATE OR REPLACE VIEW planner.product_classes AS
SELECT product, name,
       CASE WHEN weight <= 0 THEN 'C' WHEN above < 0.8 * total THEN 'A' WHEN above < 0.95 * total THEN 'B' ELSE 'C' END AS abc,
       CASE WHEN variation <= 0.25 THEN 'X' WHEN variation <= 0.5 THEN 'Y' ELSE 'Z' END AS xyz,
       volume, volume * price AS value, weight / nullif(total, 0) AS share, variation, sold
FROM (
    SELECT y.product, p.name, p.price, y.volume, y.variation, y.sold, weight, sum(weight) OVER () AS total,
           sum(weight) OVER (ORDER BY weight DESC, y.series_id) - weight AS above
    FROM warehouse.product_years y
    LEFT JOIN warehouse.products p USING (product)
    CROSS JOIN LATERAL (
        SELECT greatest(y.volume, 0) * coalesce(p.price, (SELECT price FROM warehouse.usual_price)) AS weight
    ) weighed
) ranked;

COMMENT ON VIEW planner.product_classes IS
    'ABC and XYZ classes, from the cleaned sales of the year to the current origin.';
COMMENT ON COLUMN planner.product_classes.product IS 'The product''s code.';
COMMENT ON COLUMN planner.product_classes.name IS 'The product''s name in the product table.';
COMMENT ON COLUMN planner.product_classes.abc IS 'A: the products that make the first 80% of `share`; B: the next 15%.';
COMMENT ON COLUMN planner.product_classes.xyz IS 'X: `variation` up to 0.25; Y: up to 0.5; Z: more, or unknown.';
COMMENT ON COLUMN planner.product_classes.volume IS 'Units in the year, with repairs and estimates.';
COMMENT ON COLUMN planner.product_classes.value IS 'Volume times price; NULL without a price.';
COMMENT ON COLUMN planner.product_classes.share IS 'Of all value. A product without a price counts at the median one.';
COMMENT ON COLUMN planner.product_classes.variation IS 'The standard deviation of its months over their mean.';
COMMENT ON COLUMN planner.product_classes.sold IS 'Units in the year, as reported.';
