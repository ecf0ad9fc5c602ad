"""`rxforecast profile`: statistics, seasons and plots of each series in a file."""

from __future__ import annotations

import argparse
import difflib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from forecasting.cli.shared.console import count, progress_bars, say, show_table
from forecasting.cli.shared.outputs import check_outputs, is_narrow
from forecasting.cli.shared.reading import add_reading_flags, reading_flags, report
from forecasting.errors import InputError
from forecasting.settings import load_settings

if TYPE_CHECKING:
    import polars as pl

SERIES_SHOWN = 30
WIDE_ONLY = ("missing", "zeros", "median", "acf_1", "stationary")
COLUMNS = {
    "wholesaler": "wholesaler",
    "product": "product",
    "periods": "periods",
    "missing": "missing",
    "zeros": "zeros",
    "mean": "mean",
    "median": "median",
    "sd": "sd",
    "seasons": "seasons",
    "acf_1": "ACF 1",
    "adf_p": "ADF p",
    "stationary": "stationary",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a sales file, or a folder of them")
    parser.add_argument("--product", action="append", metavar="NAME", help="only this product; may be repeated")
    parser.add_argument("--out", type=Path, metavar="OUT.csv", help="write each series' statistics, ACF and PACF")
    parser.add_argument("--decomposition", type=Path, metavar="OUT.csv", help="write trend, season and remainder")
    parser.add_argument(
        "--plot", type=Path, nargs="?", const=Path("profile.png"), metavar="FILE", help="draw the largest series"
    )
    add_reading_flags(parser)


def run(args: argparse.Namespace) -> None:
    settings = load_settings(**reading_flags(args))
    check_outputs(args, "out", "decomposition")

    import numpy as np

    from forecasting.analysis.profile import decompositions, profile_series, statistics
    from forecasting.engine.prepare.assemble import build_panel
    from forecasting.engine.prepare.totals import add_totals
    from forecasting.ingest import read_sales
    from forecasting.inputs import Inputs

    reading = read_sales(args.file, settings)
    report(reading)
    # The whole file decides which periods were reported, whatever is shown.
    panel = add_totals(build_panel(Inputs(reading.rows), settings.forecast.freq))
    if args.product:
        panel = panel.take(np.flatnonzero(np.isin(panel.products, _spellings(args.product, set(panel.products)))))
    order = np.lexsort((-np.nansum(panel.values, axis=1), panel.wholesalers != ""))  # totals, the largest first
    profiles = []
    with progress_bars() as progress:
        wanted = order if args.out or args.decomposition else order[:SERIES_SHOWN]
        for row in wanted:
            profiles.append(profile_series(panel, row))
            progress("Profiling", len(profiles), len(wanted))

    table = statistics(profiles)
    _show(table.head(SERIES_SHOWN))
    if len(panel) > SERIES_SHOWN:
        say("Shown", f"the {SERIES_SHOWN} largest of {len(panel):,} series, totals first; --out writes them all")
    if args.out:
        table.write_csv(args.out)
        say("Wrote", f"{args.out}: {count(len(table), 'series', 'series')}")
    if args.decomposition:
        decompositions(profiles).write_csv(args.decomposition)
        say("Wrote", f"{args.decomposition}: {count(len(table), 'series', 'series')}")
    if args.plot:
        from forecasting.analysis.profile_plot import MOST_SERIES, plot_profiles

        plot_profiles(profiles[:MOST_SERIES], args.plot)
        others = f" of {len(panel):,}; --product chooses others" if len(panel) > MOST_SERIES else ""
        say("Plot", f"{args.plot}: {count(min(len(panel), MOST_SERIES), 'series', 'series')}{others}")
    else:
        say("Next", "add --plot to see each decomposition, ACF and PACF")


def _spellings(wanted: list[str], products: set[str]) -> list[str]:
    from forecasting.ingest import name_key

    spelling = {name_key(product): product for product in products}
    for name in wanted:
        if name_key(name) not in spelling:
            close = difflib.get_close_matches(name_key(name), spelling, n=1)
            hint = f'Did you mean "{spelling[close[0]]}"?' if close else "Leave out --product to see the largest."
            raise InputError(f'--product "{name}" is not in the file. {hint}')
    return [spelling[name_key(name)] for name in wanted]


def _show(table: pl.DataFrame) -> None:
    def text(name: str, cell: Any) -> Any:
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        return format(cell, ".3f" if name in ("acf_1", "adf_p") else ",.1f") if isinstance(cell, float) else cell

    names = [name for name in COLUMNS if (name in table and table[name].is_not_null().any()) or name == "seasons"]
    names = [name for name in names if name not in WIDE_ONLY] if is_narrow() else names
    rows = [[text(name, row[name]) for name in names] for row in table.iter_rows(named=True)]
    show_table([COLUMNS[name] for name in names], rows)
