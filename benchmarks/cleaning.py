"""What cleaning costs on real sales, what it recovers of planted faults, how well it fills, and how fast it is."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.faults import KINDS, hide, plant
from benchmarks.panels import add_flags, load, losses, open_engine, windows
from forecasting import cleaning
from forecasting.cleaning.reasons import Reason
from forecasting.cli.shared.console import show_table
from forecasting.panel import Array, Panel

FILLS = ("forward", "seasonal", "fcm-svr-ga")


def main() -> None:
    parts = {"faults": faults, "touched": touched, "fills": fills, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--tasks", nargs="+", default=["antibiotics", "pbs", "m3"], help="the scorer's names")
    parser.add_argument("--by-kind", action="store_true", help="plant each kind of fault by itself")
    add_flags(parser, windows=1)
    args = parser.parse_args()
    parts[args.part](args)


def screened(panel: Panel) -> cleaning.Screened:
    unmarked = cleaning.Marks.none(panel.values.shape)
    return cleaning.screen(panel, cleaning.find_report_faults(panel), unmarked, detect=True)


def verdicts(panel: Panel, found: cleaning.Screened, detector: str = "lscp") -> Array:
    return cleaning.fit_detector(found.candidates.ordinary, panel.freq, panel.periods, detector).judge(
        found.candidates.features
    )


def cleaned(panel: Panel, fill: str = "fcm-svr-ga") -> cleaning.Flagged:
    found = screened(panel)
    flagged, _ = cleaning.flag(panel, found, verdicts(panel, found))
    return cleaning.repair(panel, flagged, fill)


def faults(args: argparse.Namespace) -> None:
    """Recovered is the share of the loss that faults add under --no-clean which cleaning takes away again."""
    plantings = {"none": (), **({kind: (kind,) for kind in KINDS} if args.by_kind else {"all kinds": KINDS})}
    rows = []
    with open_engine(args) as engine:
        for task in args.tasks:
            panel = load(task)
            scores: dict[tuple[str, bool], list[Array]] = {}
            for history, actual in windows(task, panel, args.last):
                for name, kinds in plantings.items():
                    for clean in (False, True):
                        forecast = engine.forecast(plant(history, kinds, history.periods), actual.shape[1], clean=clean)
                        scores.setdefault((name, clean), []).append(losses(history, actual, forecast))
            sound = np.mean(scores["none", False], axis=0)
            for name, kinds in plantings.items():
                raw, repaired = (np.mean(scores[name, clean], axis=0) for clean in (False, True))
                effect = (raw - repaired) / (raw - sound) if kinds else repaired / raw - 1
                effects = [f"{share:.0%} recovered" if kinds else f"{share:+.2%}" for share in effect]
                rows.append([task, name, *(f"{loss:.4f}" for loss in (*raw, *repaired)), *effects])
    show_table(["task", "faults", "raw sql", "raw wql", "clean sql", "clean wql", "sql", "wql"], rows)


def touched(args: argparse.Namespace) -> None:
    """What cleaning changes in the sales as they are. Intermittent: no sale in over a quarter of the periods."""
    rows = []
    for task in args.tasks:
        panel = load(task)
        result = cleaned(panel)
        reported = np.isfinite(panel.values) & (result.reasons != Reason.NOT_REPORTED)
        intermittent = (reported & (panel.values == 0)).sum(axis=1) > reported.sum(axis=1) / 4
        shifts = [
            f"{result.values[cells].sum() / panel.values[cells].sum() - 1:+.2%}" if cells.any() else ""
            for cells in (reported, reported & intermittent[:, None])
        ]
        changed, candidates = (result.reasons[reported] > 0).sum(), screened(panel).candidates.cells.sum()
        faults = np.isin(result.reasons, (Reason.SPIKE, Reason.DROP)).sum()
        rows.append([task, *(f"{count:,}" for count in (reported.sum(), candidates, faults, changed)), *shifts])
    show_table(["task", "points", "candidates", "spikes and drops", "changed", "volume", "intermittent volume"], rows)


def fills(args: argparse.Namespace) -> None:
    """Hide whole reports, fill them, and compare with what was sold: WAPE, then bias. Five draws."""
    rows = []
    for task in args.tasks:
        panel = load(task)
        draws = [hide(panel, seed) for seed in range(5)]
        sold = np.concatenate([panel.values[hidden] for hidden in draws])
        row = [task]
        for fill in FILLS:
            filled = [cleaned(panel.with_values(np.where(hidden, np.nan, panel.values)), fill) for hidden in draws]
            errors = np.concatenate([one.values[hidden] for one, hidden in zip(filled, draws, strict=True)]) - sold
            row.append(f"{abs(errors).sum() / sold.sum():.3f} ({errors.sum() / sold.sum():+.1%})")
        rows.append(row)
    show_table(["task", *FILLS], rows)


def speed(args: argparse.Namespace) -> None:
    """CPU seconds to clean the sales at one origin: LSCP's part, the whole, and the whole with gaps in every series."""
    rows = []
    for task in args.tasks:
        panel = load(task)
        gapped = panel.with_values(np.where(hide(panel), np.nan, panel.values))
        calls = partial(verdicts, panel, screened(panel)), partial(cleaned, panel), partial(cleaned, gapped)
        rows.append([task, f"{len(panel):,}", *(f"{_cpu_seconds(call):.2f}" for call in calls)])
    show_table(["task", "series", "LSCP", "all", "with gaps"], rows)


def _cpu_seconds(call: Callable[[], object]) -> float:
    """The mean over at least half a second, after a call that loads what it needs."""
    call()
    start, calls = time.process_time(), 0
    while time.process_time() - start < 0.5:
        call()
        calls += 1
    return (time.process_time() - start) / calls


if __name__ == "__main__":
    main()
