"""`rxforecast models`."""

from __future__ import annotations

import argparse

from forecasting.cli.shared.console import show_table
from forecasting.models.catalogue import AUTO, AUTO_SUMMARY, MODELS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Choose one with --model in forecast, run and backfill, or several with evaluate --models."


def run(args: argparse.Namespace) -> None:
    rows = [(model.name, model.summary + ("; slow" if model.slow else "")) for model in MODELS.values()]
    show_table(["model", "what it is"], [(AUTO, AUTO_SUMMARY), *rows])
