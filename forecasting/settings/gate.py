"""The `[gate]` table: when a run is held back."""

from forecasting.settings.section import Section


class GateSettings(Section):
    pass
