CREATE OR REPLACE VIEW planner.sales AS
SELECT x.period, s.wholesaler, s.product, x.quantity, coalesce(c.cleaned, x.quantity) AS cleaned, c.reason
FROM warehouse.sales x
JOIN warehouse.series s ON s.id = x.series_id
-- A repair no longer applies once its cell is restated.
LEFT JOIN warehouse.cleaned c
       ON c.run_id = (SELECT id FROM warehouse.current_run)
      AND c.series_id = x.series_id AND c.period = x.period AND c.quantity = x.quantity
UNION ALL
SELECT c.period, s.wholesaler, s.product, c.quantity, c.cleaned, c.reason
FROM warehouse.cleaned c
JOIN warehouse.series s ON s.id = c.series_id
LEFT JOIN warehouse.reports r ON r.period = c.period AND coalesce(r.wholesaler, '') = coalesce(s.wholesaler, '')
WHERE c.run_id = (SELECT id FROM warehouse.current_run)
  AND CASE WHEN r.period IS NULL THEN c.quantity IS NULL ELSE c.quantity = 0 END
  AND NOT EXISTS (SELECT FROM warehouse.sales x WHERE x.series_id = c.series_id AND x.period = c.period);

COMMENT ON VIEW planner.sales IS
    'Sales as last reported, beside the history that the current forecast learnt from. A product that a wholesaler '
    'left out of its report sold nothing, and has no row.';
COMMENT ON COLUMN planner.sales.period IS 'The first day of the month, week or day.';
COMMENT ON COLUMN planner.sales.wholesaler IS 'NULL if the sales name none.';
COMMENT ON COLUMN planner.sales.product IS 'The product''s code.';
COMMENT ON COLUMN planner.sales.quantity IS 'As reported, net of returns. NULL if the wholesaler sent no report.';
COMMENT ON COLUMN planner.sales.cleaned IS 'What the current forecast took instead; the quantity where untouched.';
COMMENT ON COLUMN planner.sales.reason IS 'Why the point was changed; NULL where untouched.';
