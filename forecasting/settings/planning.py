"""The `[planning]` table: default lead time and service level, and the pages' currency and password."""

from pydantic import Field, SecretStr

from forecasting.settings.section import Section


class PlanningSettings(Section):
    lead_time: float = Field(default=1, gt=0, le=60)  # months
    service_level: float = Field(default=0.95, ge=0.5, le=0.99)
    currency: str = Field(default="", max_length=8)  # of the prices, as the pages write it
    password: SecretStr | None = Field(default=None, min_length=8)
