"""`rxforecast drivers`: which attributes explain sales, and a forecast from attributes alone."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, say, show_table
from forecasting.cli.shared.outputs import check_outputs
from forecasting.cli.shared.sales_files import read_inputs
from forecasting.errors import InputError

if TYPE_CHECKING:
    from forecasting.analysis.drivers import Drivers

WEAK_R2 = 0.1  # an out-of-bag R² below this means that the ranking is mostly noise


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_sales_file(parser)
    flags.add_attributes(parser, "one row for each product, store or wholesaler", required=True)
    parser.add_argument(
        "--segment",
        action="append",
        metavar="ATTRIBUTE",
        help="fit a regression for each of its values; repeatable (default: up to two important text attributes)",
    )
    flags.add_plot(parser, "drivers.png", "draw the ranking")
    group = parser.add_argument_group("forecasting those that have attributes and no sales")
    flags.add_out(group, "write their forecasts here")
    flags.add_horizon(group)
    flags.add_future(group, "open, promotion, holiday")
    flags.add_holidays(group)
    flags.add_reading_flags(parser)


def run(args: argparse.Namespace) -> None:
    settings = flags.settings_from(args)
    check_outputs(args, "out")
    inputs = read_inputs(args, settings)

    from forecasting.analysis.drivers import find_drivers
    from forecasting.analysis.drivers.ranking_plot import plot_ranking

    drivers = find_drivers(inputs, settings.forecast, args.segment)
    _show(drivers)
    if args.plot:
        plot_ranking(drivers.ranking, args.plot)
        say("Plot", str(args.plot))
    new = drivers.units.new
    if args.out and new is None:
        raise InputError(
            f"{args.attributes}: every name in it has sales, so there is nothing to write to {args.out}. "
            "Add a row for the new store or product; `rxforecast forecast` is for those with a history."
        )
    if new is not None and args.out:
        from forecasting.analysis.drivers.newcomers import forecast_newcomers

        forecasts = forecast_newcomers(drivers.units, drivers.segments, inputs.sales, settings.forecast.periods_ahead)
        forecasts.write_csv(args.out)
        say("Wrote", f"{args.out}: {count(len(forecasts), 'row')} for {len(new):,} without a history")
    elif new is not None:
        say("Next", f"add --out new.csv to forecast the {len(new):,} with attributes and no history")


def _show(drivers: Drivers) -> None:
    from forecasting.analysis.drivers.regression import FORMS

    units, ranking, segments = drivers.units, drivers.ranking, drivers.segments
    left_out = f"; {units.left_out:,} more have no attributes or no recent sales" if units.left_out else ""
    say("Compared", f"the last year's mean sales of {count(len(units.selling), 'series')}{left_out}")
    say(
        "Forest",
        f"out-of-bag RMSE {ranking.errors[-1]:.3f} in log sales, against {ranking.spread:.3f} without attributes "
        f"(R² {ranking.explained:.2f})",
    )
    if ranking.explained < WEAK_R2:
        say("Notice", "these attributes explain little of the sales, so do not rely on their order")
    print()
    show_table(
        ["attribute", "error when shuffled"], [(name, f"{rise:+.1f}%") for name, rise in ranking.importances.rows()]
    )
    print()
    say("SVR", "cross-validated RMSE in log sales, by segment and form")
    names = [", ".join("(none)" if cell is None else str(cell) for cell in key) for key in segments.own]
    rows = [*zip(names, segments.own.values(), strict=True), ("all together", segments.overall)]
    show_table(
        [", ".join(segments.by) or "segment", "series", *FORMS, "used"],
        [[name, len(one.members), *(f"{rmse:.3f}" for rmse in one.rmse.values()), one.form] for name, one in rows],
    )
    print()
