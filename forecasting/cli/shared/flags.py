"""The flags that several commands have, and the settings that they give."""

from __future__ import annotations

import argparse
import re
from datetime import date
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from forecasting.periods import Freq
from forecasting.settings import Settings, load_settings
from forecasting.settings.forecast import ForecastSettings
from forecasting.settings.reading import READING_KEYS

Flags = argparse._ActionsContainer  # a parser, or a group of its flags
METAVARS = {"mapping": "FILE", "year": "YYYY", "fiscal_year_start": "MONTH"}
HORIZONS = ", ".join(f"{freq.default_horizon} {freq}s" for freq in (Freq.MONTH, Freq.WEEK, Freq.DAY))


def settings_from(args: argparse.Namespace, **others: Any) -> Settings:
    """The settings of a command that has the reading flags."""
    return load_settings(reading=_reading_table(args), forecast=forecast_table(args), **others)


def forecast_table(args: argparse.Namespace) -> dict[str, Any]:
    """`[forecast]` as far as the flags set it. `evaluate --models` is not the setting of that name."""
    return {name: getattr(args, name, None) for name in ForecastSettings.model_fields if name != "models"}


def _reading_table(args: argparse.Namespace) -> dict[str, Any]:
    reading = {name: getattr(args, f"reading_{name}") for name in READING_KEYS}
    if reading["mapping"]:
        reading["mapping"] = Path(reading["mapping"]).expanduser().absolute()
    return reading | {"flagged": [name for name, value in reading.items() if value is not None]}


def paths(args: argparse.Namespace, *names: str) -> dict[str, Path]:
    """Of these flags, those that were given."""
    return {name: path for name in names if (path := getattr(args, name, None))}


def add_sales_file(parser: Flags, summary: str = "a sales file, or a folder of them") -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=summary)


def add_reading_flags(parser: argparse.ArgumentParser, *, default_freq: str = "month") -> None:
    """`--freq`, and one flag for each key of `[reading]`."""
    add_freq(parser, default_freq)
    group = parser.add_argument_group("reading the file", "Needed only where the file cannot say for itself.")
    for name, field in READING_KEYS.items():
        kind, _none = get_args(field.annotation)
        options: dict[str, Any] = {"metavar": METAVARS.get(name, "NAME")}
        if get_origin(kind) is Literal:
            options = {"choices": get_args(kind)}
        elif get_origin(kind) is tuple:
            options["action"] = "append"
        group.add_argument(f"--{name.replace('_', '-')}", dest=f"reading_{name}", help=field.description, **options)


def add_freq(parser: Flags, default: str) -> None:
    parser.add_argument("--freq", choices=[freq.value for freq in Freq], help=f"the period (default: {default})")


def add_forecast_flags(parser: argparse.ArgumentParser, *, model: bool = True, default_horizon: str = HORIZONS) -> None:
    group = parser.add_argument_group("forecasting")
    add_horizon(group, default_horizon)
    if model:
        group.add_argument("--model", metavar="NAME", help="default: auto; `rxforecast models` lists them")
    group.add_argument("--no-clean", dest="clean", action="store_false", default=None, help="leave anomalies in")
    add_fill(group)
    scalings = get_args(ForecastSettings.model_fields["scaling"].annotation)
    group.add_argument("--scaling", choices=scalings, help="what models see instead of the quantities")
    group.add_argument("--search-budget", type=int, metavar="N", help="candidates that a model's search may try")
    add_holidays(group)


def add_horizon(parser: Flags, default: str = HORIZONS) -> None:
    parser.add_argument("--horizon", type=int, metavar="H", help=f"periods ahead (default: {default})")


def add_fill(parser: Flags) -> None:
    fill = ForecastSettings.model_fields["fill"]
    summary = f"how gaps and anomalies are filled (default: {fill.default})"
    parser.add_argument("--fill", choices=get_args(fill.annotation), help=summary)


def add_holidays(parser: Flags) -> None:
    parser.add_argument("--holidays", metavar="COUNTRY", help="public holidays, such as DK or DE-BY")


def add_side_tables(parser: Flags) -> None:
    add_future(parser)
    add_attributes(parser)


def add_future(parser: Flags, covariates: str = "open, promotion, holiday, price") -> None:
    parser.add_argument("--future", type=Path, metavar="FILE", help=f"what is known ahead: {covariates}")


def add_attributes(
    parser: Flags, summary: str = "what is fixed about each product or wholesaler", *, required: bool = False
) -> None:
    parser.add_argument("--attributes", type=Path, required=required, metavar="FILE", help=summary)


def add_wholesaler(parser: Flags, summary: str) -> None:
    parser.add_argument("--wholesaler", metavar="NAME", help=summary)


def add_stock_and_orders(parser: Flags) -> None:
    stock = "the stock at the end of the last period: product, quantity, and any of wholesaler, batch, expiry"
    parser.add_argument("--stock", type=Path, metavar="FILE", help=stock)
    orders = "the open orders: product, quantity, due, and any of wholesaler, order, expiry"
    parser.add_argument("--orders", type=Path, metavar="FILE", help=orders)


def add_product_and_wholesaler_tables(
    parser: Flags, contents: str = "successors, end dates, generic entries and launches"
) -> None:
    parser.add_argument("--products", type=Path, metavar="FILE", help=f"a product table: {contents}")
    parser.add_argument("--wholesalers", type=Path, metavar="FILE", help="a wholesaler table: end_date, merged_into")


def add_out(parser: Flags, summary: str, metavar: str = "OUT.csv") -> None:
    parser.add_argument("--out", type=Path, metavar=metavar, help=summary)


def add_plot(parser: Flags, file: str, summary: str) -> None:
    """`--plot` without a name draws into `file`."""
    summary += f" (without FILE: in {file})"
    parser.add_argument("--plot", type=Path, nargs="?", const=Path(file), metavar="FILE", help=summary)


def add_force(parser: Flags) -> None:
    parser.add_argument("--force", action="store_true", help="forecast again even if no input or setting has changed")


def add_action(actions: argparse._SubParsersAction, name: str, summary: str) -> argparse.ArgumentParser:
    """A second word of a command, such as `stop` in `db stop`."""
    action: argparse.ArgumentParser = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    return action


def parse_month(text: str) -> date:
    match = re.fullmatch(r"((?:19|20|21)\d\d)-(0?[1-9]|1[0-2])(?:-01)?", text)
    if not match:
        raise argparse.ArgumentTypeError(f'"{text}" is not a month; write it as YYYY-MM')
    return date(int(match[1]), int(match[2]), 1)
