"""What cleaning costs on real sales, what it recovers of planted faults, how well it fills, and how fast it is."""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable

import numpy as np

from benchmarks.faults import KINDS, hide, plant
from benchmarks.panels import add_flags, load, losses, open_engine, windows
from forecasting import cleaning
from forecasting.cleaning.detection.anomalies import PEERS
from forecasting.cleaning.detection.kernels import lscp
from forecasting.cleaning.imputation import fcm_svr_ga
from forecasting.cleaning.imputation.departures import MOST_RECORDS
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


def cleaned(panel: Panel, fill: str = "fcm-svr-ga") -> cleaning.Flagged:
    unmarked = cleaning.Marks.none(panel.values.shape)
    flagged, _ = cleaning.flag(panel, cleaning.find_report_faults(panel), unmarked, detect=True)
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
        rows.append([task, f"{reported.sum():,}", int((result.reasons[reported] > 0).sum()), *shifts])
    show_table(["task", "points", "changed", "volume", "intermittent volume"], rows)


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
    """CPU time of the kernels beside the libraries that they replace, on the same input, and of whole cleanings."""
    from pyod.models.iforest import IForest
    from pyod.models.lof import LOF
    from pyod.models.lscp import LSCP
    from sklearn.svm import SVR

    def pyod_lscp() -> None:
        forests = [IForest(n_estimators=lscp.TREES, random_state=seed) for seed in range(lscp.FORESTS)]
        LSCP([*forests, *(LOF(k) for k in lscp.LOF_NEIGHBOURS)], local_region_size=lscp.REGION).fit(points)

    def library_svr() -> None:
        model = SVR(C=fcm_svr_ga.COST, epsilon=fcm_svr_ga.TUBE, gamma=gamma)
        model.fit(records[:, :-1], records[:, -1]).predict(unknown)

    warnings.simplefilter("ignore")
    random = np.random.default_rng(0)
    points = random.normal(size=(PEERS + 1, 2))
    records, unknown = random.normal(size=(MOST_RECORDS, 4)), random.normal(size=(1, 3))
    gamma = fcm_svr_ga.GAMMA / unknown.shape[1]
    pairs = {
        "LSCP": (lambda: lscp.lscp(points, 0), pyod_lscp),
        "SVR": (lambda: fcm_svr_ga.svr(records, unknown, fcm_svr_ga.COST, fcm_svr_ga.TUBE, gamma), library_svr),
    }
    rows = []
    for name, calls in pairs.items():
        kernel, library = map(_cpu_seconds, calls)
        rows.append([name, f"{kernel * 1e3:.3f}", f"{library * 1e3:.2f}", f"{library / kernel:.0f}"])
    show_table(["step", "kernel ms", "library ms", "ratio"], rows)
    antibiotics = load("antibiotics")
    gapped = antibiotics.with_values(np.where(hide(antibiotics), np.nan, antibiotics.values))
    rows = []
    for name, panel in {
        "antibiotics": antibiotics,
        "a gap in every series": gapped,
        "rossmann": load("rossmann"),
    }.items():
        seconds = _cpu_seconds(lambda panel=panel: cleaned(panel))
        rows.append([name, f"{seconds:.2f}", f"{seconds / len(panel) * 1e3:.2f}"])
    show_table(["cleaning", "seconds", "ms a series"], rows)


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
