"""`rxforecast profile`: statistics, seasons and plots of each series in a file."""

from __future__ import annotations

import argparse
import difflib
from pathlib import Path
from typing import TYPE_CHECKING

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, is_narrow, progress_bars, say, show_table
from forecasting.cli.shared.outputs import check_outputs, write_table
from forecasting.cli.shared.sales_files import read_inputs
from forecasting.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from forecasting.inputs import Inputs
    from forecasting.panel import Array, Panel
    from forecasting.periods import Freq

SERIES_SHOWN = 30
WIDE_ONLY = ("missing", "zeros", "median", "acf_1", "stationary")
COLUMNS = (
    "wholesaler",
    "product",
    "periods",
    "missing",
    "zeros",
    "mean",
    "median",
    "sd",
    "seasons",
    "acf_1",
    "adf_p",
    "stationary",
)
HEADERS = {"acf_1": "ACF 1", "adf_p": "ADF p"}  # where they differ from the names


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_sales_file(parser)
    parser.add_argument("--product", action="append", metavar="NAME", help="only this product; may be repeated")
    flags.add_out(parser, "write each series' statistics, ACF and PACF")
    parser.add_argument("--decomposition", type=Path, metavar="OUT.csv", help="write trend, season and remainder")
    flags.add_plot(parser, "profile.png", "draw the largest series")
    flags.add_reading_flags(parser)


def run(args: argparse.Namespace) -> None:
    settings = flags.settings_from(args)
    check_outputs(args, "out", "decomposition")

    from forecasting.analysis.profile import decompositions, profile_series, statistics

    panel = _panel(read_inputs(args, settings), settings.forecast.freq, args.product)
    order = _totals_then_largest(panel)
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
        write_table(table, args.out, each_row="series")
    if args.decomposition:
        decompositions(profiles).write_csv(args.decomposition)
        say("Wrote", f"{args.decomposition}: {count(len(table), 'series')}")
    if args.plot:
        from forecasting.analysis.profile.diagnostics_plot import MOST_SERIES, plot_profiles

        plot_profiles(profiles[:MOST_SERIES], args.plot)
        others = f" of {len(panel):,}; --product chooses others" if len(panel) > MOST_SERIES else ""
        say("Plot", f"{args.plot}: {count(min(len(panel), MOST_SERIES), 'series')}{others}")
    else:
        say("Next", "add --plot to see each decomposition, ACF and PACF")


def _panel(inputs: Inputs, freq: Freq, products: list[str] | None) -> Panel:
    import numpy as np

    from forecasting.engine.prepare.assemble import build_panel
    from forecasting.engine.prepare.totals import add_totals

    # The whole file decides which periods were reported, whatever is shown.
    panel = add_totals(build_panel(inputs, freq))
    if not products:
        return panel
    return panel.take(np.flatnonzero(np.isin(panel.products, _spellings(products, set(panel.products)))))


def _totals_then_largest(panel: Panel) -> Array:
    import numpy as np

    from forecasting.panel import TOTAL

    return np.lexsort((-np.nansum(panel.values, axis=1), panel.wholesalers != TOTAL))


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
    names = [name for name in COLUMNS if (name in table and table[name].is_not_null().any()) or name == "seasons"]
    if is_narrow():
        names = [name for name in names if name not in WIDE_ONLY]
    rows = [[_cell(name, row[name]) for name in names] for row in table.iter_rows(named=True)]
    show_table([HEADERS.get(name, name) for name in names], rows)


def _cell(column: str, value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3f}" if column in ("acf_1", "adf_p") else f"{value:,.1f}"
    return value
