"""Faults planted in real sales, for the cleaning benchmark."""

from __future__ import annotations

import numpy as np

from forecasting.panel import Array, Panel

KINDS = ("spikes", "cell units", "report units", "dropped cells", "dropped reports")
UNITS = (10.0, 100.0, 1000.0, 0.1, 0.01, 0.001)


def plant(panel: Panel, kinds: tuple[str, ...], seed: int) -> Panel:
    """Each kind strikes half of the series (or wholesalers) once in the last two years, a fifth of them last thing.

    With several kinds, that half is shared among them.
    """
    random = np.random.default_rng(seed)
    values = panel.values.copy()
    for kind in kinds:
        if "report" in kind:
            groups = [np.flatnonzero(panel.wholesalers == name) for name in sorted(set(panel.wholesalers))]
        else:
            groups = list(np.arange(len(panel))[:, None])
        for group in random.permutation(len(groups))[: int(np.ceil(len(groups) / 2 / len(kinds)))]:
            values[groups[group], _period(panel, random)] *= _factor(kind, random)
    return panel.with_values(values)


def _period(panel: Panel, random: np.random.Generator) -> int:
    return -1 if random.random() < 0.2 else -int(random.integers(2, min(2 * panel.freq.per_year, panel.periods) + 1))


def _factor(kind: str, random: np.random.Generator) -> float:
    if kind == "spikes":
        return random.uniform(4, 10)
    return random.choice(UNITS) if "units" in kind else 0.0


def hide(panel: Panel, seed: int = 0) -> Array:
    """Three reports of each wholesaler, from the last three years, to be taken as never sent."""
    random = np.random.default_rng(seed)
    hidden = np.zeros(panel.values.shape, bool)
    for name in sorted(set(panel.wholesalers)):
        periods = -1 - random.choice(min(3 * panel.freq.per_year, panel.periods), 3, replace=False)
        hidden[np.ix_(panel.wholesalers == name, periods)] = True
    return hidden & np.isfinite(panel.values) & (np.arange(panel.periods) > panel.launch[:, None])
