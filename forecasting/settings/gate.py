"""The `[gate]` table: when a run is held back, and when its accuracy has drifted."""

from pydantic import Field

from forecasting.settings.section import Section


class GateSettings(Section):
    enabled: bool = True
    factor: float = Field(2.0, gt=1)  # how many times too high or too low is implausible
    product_share: float = Field(0.5, gt=0, le=1)  # of products that may be implausible each by itself
    drift_factor: float = Field(1.5, gt=1)  # the latest month's WAPE over that of the year before
    drift_bias: float = Field(0.15, gt=0)  # a bias beyond this, one way for three months running
