-- The ABC/XYZ matrix. AZ products matter and are erratic; CX products can be left alone.
SELECT abc, xyz, count(*) AS products, sum(share) AS share
FROM planner.product_classes
GROUP BY abc, xyz
ORDER BY abc, xyz;
