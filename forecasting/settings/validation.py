"""The `[validation]` table: when a delivery is held back."""

from forecasting.settings.section import Section


class ValidationSettings(Section):
    pass
