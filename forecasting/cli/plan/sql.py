"""`rxforecast sql`: a query with the planner's rights, printed as CSV."""

from __future__ import annotations

import argparse
import sys

from forecasting.cli.shared.demo_folder import own_or_demo


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "query",
        nargs="?",
        metavar="QUERY",
        help="one statement, or - to read it from standard input; none lists the views",
    )


def run(args: argparse.Namespace) -> None:
    from forecasting.warehouse import address, queries
    from forecasting.warehouse.access.query import write_csv

    query = queries("roles")["views"] if args.query is None else args.query
    if query == "-":
        query = sys.stdin.read()
    with address(own_or_demo()) as url:
        write_csv(url, query, sys.stdout.buffer)
    sys.stdout.flush()
