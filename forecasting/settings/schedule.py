"""The `[schedule]` table: the inbox, its deadline and who is told."""

from forecasting.settings.section import Section


class ScheduleSettings(Section):
    pass
