-- The Products page.

-- name: names
SELECT product, concat_ws(' ', product, name, atc) AS words
FROM warehouse.product_years LEFT JOIN warehouse.products USING (product);

-- name: products_rows
WITH listed AS (
    SELECT c.*, y.series_id, y.months, y.next_quarter + coalesce(o.adjustment, 0) AS next_quarter,
           o.adjustment IS NOT NULL AS overridden, count(*) OVER () AS total
    FROM planner.product_classes c
    JOIN warehouse.product_years y USING (product)
    LEFT JOIN (
        SELECT series_id, sum(final - statistical) AS adjustment
        FROM warehouse.finals
        WHERE run_id = %(id)s AND period <= (%(origin)s + interval '3 months')::date
        GROUP BY series_id
    ) o USING (series_id)
    WHERE (%(matches)s::text[] IS NULL OR product = ANY (%(matches)s::text[])) AND %(group)s IN ('', abc, xyz)
), page AS (
    SELECT *, row_number() OVER (
        ORDER BY CASE %(sort)s WHEN 'share' THEN share WHEN 'volume' THEN sold WHEN 'forecast' THEN next_quarter END DESC,
                 lower(coalesce(name, product)), product
    ) AS place
    FROM listed
    ORDER BY place
    LIMIT %(limit)s OFFSET %(offset)s
)
SELECT page.*, p.atc, scores.*
FROM page
LEFT JOIN warehouse.products p USING (product)
CROSS JOIN LATERAL (
    SELECT warehouse.share(sum(abs_error), sum(actual)) AS wape, sum(backfill_points) AS backfill_points
    FROM warehouse.series_scores WHERE series_id = page.series_id
) scores
ORDER BY place;

-- name: products_exceptions
SELECT product, array_agg(kind ORDER BY rank) AS kinds FROM planner.exceptions WHERE status = 'open' GROUP BY product;
