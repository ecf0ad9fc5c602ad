"""`rxforecast airflow`: a local Airflow, and Airflow's own commands aimed at it."""

from __future__ import annotations

import argparse
import signal
import subprocess
import sys
import time
from contextlib import suppress

from forecasting.cli.shared.console import say
from forecasting.settings import Settings, load_settings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8080, help="on 127.0.0.1 (default: 8080; 0 takes any free one)")
    parser.add_argument(
        "command",
        nargs=argparse.REMAINDER,
        metavar="COMMAND ...",
        help="run this Airflow command instead, such as `dags test rxforecast_monthly 2026-01-01`",
    )


def run(args: argparse.Namespace) -> int:
    from forecasting.pipeline.local_airflow.installation import AIRFLOW, installed

    settings = load_settings()
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    if args.command:
        with installed(settings) as airflow:
            return subprocess.run([*AIRFLOW, *args.command], env=airflow.environment).returncode
    with suppress(KeyboardInterrupt):
        _serve(settings, args.port)
    say("Stopped", "Airflow")
    return 0


def _serve(settings: Settings, port: int) -> None:
    from forecasting.pipeline.intake import inbox
    from forecasting.pipeline.local_airflow.installation import USERS
    from forecasting.pipeline.local_airflow.services import start

    say("Starting", "Airflow; this takes up to a minute")
    with start(settings, port) as airflow:
        say("Airflow", airflow.url)
        if sys.stdout.isatty():
            for user in USERS:
                say("Log in", f"as {user}, password {airflow.password(user)}")
        else:  # this output may be a log
            say("Log in", f"as admin or viewer; the passwords are in {airflow.installation.passwords}")
        say("Inbox", f"{inbox.address(settings)}, with a folder for each wholesaler")
        say(
            "Next",
            "switch on the DAGs rxforecast_intake and rxforecast_monthly, which start paused. Ctrl-C stops Airflow.",
        )
        while True:
            airflow.check()
            time.sleep(1)
