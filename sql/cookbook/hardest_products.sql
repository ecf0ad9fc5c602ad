-- The class A products on which the forecast gains least over seasonal naive.
SELECT product, name, xyz, wape, naive_wape, skill
FROM planner.accuracy_by_product
JOIN planner.product_classes USING (product)
WHERE wholesaler IS NULL AND abc = 'A'
ORDER BY skill, product
LIMIT 20;
