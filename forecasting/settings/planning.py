"""The `[planning]` table: lead time and service level where a product has none, and the pages' password."""

from pydantic import Field, SecretStr

from forecasting.settings.section import Section


class PlanningSettings(Section):
    lead_time: float = Field(default=1, gt=0, le=60)  # months
    service_level: float = Field(default=0.95, ge=0.5, le=0.99)
    password: SecretStr | None = Field(default=None, min_length=8)
