CREATE OR REPLACE VIEW planner.approved_accuracy AS
SELECT origin, period, horizon, CASE WHEN total THEN 'total' ELSE 'wholesaler' END AS level, points, actual,
       warehouse.share(statistical, actual) AS statistical_wape,
       warehouse.share(approved, actual) AS approved_wape,
       warehouse.share(error, actual) AS approved_bias,
       warehouse.share(statistical - approved, actual) AS value_added
FROM warehouse.approval_scores;

COMMENT ON VIEW planner.approved_accuracy IS
    'Each origin''s approved plan and its statistical forecast, against the same sales. A period counts under the '
    'last approval from before its sales came.';
COMMENT ON COLUMN planner.approved_accuracy.origin IS 'The last period of sales that the forecast saw.';
COMMENT ON COLUMN planner.approved_accuracy.period IS 'The first day of the month, week or day that is forecast.';
COMMENT ON COLUMN planner.approved_accuracy.horizon IS 'How many periods after the origin.';
COMMENT ON COLUMN planner.approved_accuracy.level IS
    '"total": products'' totals; "wholesaler": each wholesaler''s series.';
COMMENT ON COLUMN planner.approved_accuracy.points IS 'How many forecasts were scored.';
COMMENT ON COLUMN planner.approved_accuracy.actual IS 'The divisor of the shares: weigh by it to join rows.';
COMMENT ON COLUMN planner.approved_accuracy.statistical_wape IS 'The WAPE of the statistical forecast.';
COMMENT ON COLUMN planner.approved_accuracy.approved_wape IS 'The WAPE of the approved plan.';
COMMENT ON COLUMN planner.approved_accuracy.approved_bias IS 'Its summed error over sales: positive when too high.';
COMMENT ON COLUMN planner.approved_accuracy.value_added IS 'Statistical minus approved: positive is good.';
