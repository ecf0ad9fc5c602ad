"""The `[validation]` table: when a delivery is held back."""

from pydantic import Field

from forecasting.settings.section import Section


class ValidationSettings(Section):
    max_bad_share: float = Field(0.05, ge=0, le=1)  # of its rows quarantined
    volume_factor: float = Field(4, gt=1)  # how far a month may lie outside the wholesaler's usual range
