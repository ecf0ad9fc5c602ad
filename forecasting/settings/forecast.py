"""The `[forecast]` table: everything that the numbers depend on, besides the sales."""

from __future__ import annotations

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from forecasting.periods import Freq
from forecasting.settings.section import Section

# `pretrained` is for an answer at once. Loading scikit-learn to fit a detector and a fill would double its time.
WITHOUT_FITTING = {"detector": "margin", "fill": "seasonal"}


class ForecastSettings(Section):
    freq: Freq = Freq.MONTH
    horizon: int | None = Field(None, ge=1)
    model: str = "auto"
    models: dict[str, str] = Field(default_factory=dict)  # product -> the model to use for it instead
    clean: bool = True
    detector: Literal["lscp", "iforest", "lof", "knn", "margin"] = "lscp"
    fill: Literal["fcm-svr-ga", "seasonal", "forward"] = "fcm-svr-ga"
    scaling: Literal["none", "log", "minmax", "log-minmax"] = "none"
    search_budget: int | None = Field(None, ge=1, le=10_000)
    holidays: str | None = None  # a country, such as DK, or a region, such as DE-BY

    @property
    def periods_ahead(self) -> int:
        return self.horizon or self.freq.default_horizon

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_the_model(cls, given: Any) -> Any:
        return WITHOUT_FITTING | given if isinstance(given, dict) and given.get("model") == "pretrained" else given

    @model_validator(mode="after")
    def _horizon_within_limit(self) -> Self:
        if self.periods_ahead > self.freq.longest_horizon:
            raise ValueError(f"the horizon is at most {self.freq.longest_horizon} {self.freq}s, not {self.horizon}")
        return self
