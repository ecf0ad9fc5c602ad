"""The `[planning]` table: lead time and service level where a product has none."""

from forecasting.settings.section import Section


class PlanningSettings(Section):
    pass
