"""`rxforecast serve`: the planner's pages."""

from __future__ import annotations

import argparse
import signal
import socket
from contextlib import closing, suppress

from forecasting.cli.shared.console import login_name, say
from forecasting.cli.shared.demo_folder import is_demo, own_or_demo
from forecasting.errors import InputError

PORT = 8765


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="default 127.0.0.1; any but loopback needs RXFORECAST_PLANNING_PASSWORD",
    )
    parser.add_argument("--port", type=int, help=f"default: {PORT}, or any free one if that is taken")


def run(args: argparse.Namespace) -> None:
    from forecasting.web import access

    settings = own_or_demo()
    password = settings.planning.password
    if not password and not access.is_loopback(args.host):
        raise InputError(
            f'--host "{args.host}" would let others read and override forecasts without signing in. '
            "Set RXFORECAST_PLANNING_PASSWORD, or use the pages inside Airflow."
        )
    import uvicorn

    from forecasting.web.app import create_app
    from forecasting.web.source import Source

    with _listen(args.host, args.port) as listener, closing(Source(lambda: settings)) as source:
        source.warehouse()  # a wrong URL is better told here than on a page
        identify = access.password_holder(password.get_secret_value()) if password else access.local_user(login_name())
        app = create_app(source, identify, synthetic=is_demo(settings.folder))
        config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=5)
        host, port = listener.getsockname()[:2]
        say("Open", f"http://{f'[{host}]' if ':' in host else host}:{port}/ (Ctrl-C stops)")
        if not access.is_loopback(host):
            say("Warning", "the password travels unencrypted unless an HTTPS proxy stands in front")
        # Uvicorn raises the signal again once it has stopped; this lets the warehouse close after SIGTERM too.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with suppress(OSError):
            return socket.create_server((host, PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except (OSError, OverflowError) as error:
        raise InputError(f"Cannot listen on {host}, port {port or PORT}: {error}. Change --host or --port.") from None
