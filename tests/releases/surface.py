"""The public interface as lines of text. `python -m tests.releases.surface` prints them, to record a release."""

import argparse
import inspect
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import get_args
from unittest import mock

import polars as pl

import forecasting
from forecasting import cli
from forecasting.models.catalogue import MODELS
from forecasting.settings import Settings
from forecasting.settings.section import Section
from forecasting.warehouse import open_warehouse
from forecasting.web.app import create_app

VIEW_COLUMNS = """
    SELECT format('view planner.%s column %s: %s %s', table_name, ordinal_position, column_name, data_type)
    FROM information_schema.columns WHERE table_schema = 'planner' ORDER BY table_name, ordinal_position"""


def surface(warehouse):
    with warehouse.transaction() as db:
        views = db.values(VIEW_COLUMNS)
    commands = [line for name in cli.COMMANDS for line in _command(f"command {name}", _parser_of(name))]
    models = [f"model {name}" for name in MODELS]
    return [*_python(), *commands, *models, *_settings("setting ", Settings), *_routes(), *views]


def _python():
    yield from (f"python forecasting.{name}" for name in forecasting.__all__)
    for place, parameter in enumerate(inspect.signature(forecasting.forecast).parameters.values(), 1):
        position = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {place}"
        yield f"python forecasting.forecast {position}: {parameter.name}"
    sales = pl.DataFrame({"period": ["2024-01-01", "2024-02-01"], "product": "A", "quantity": [1, 2]})
    for place, (name, kind) in enumerate(forecasting.forecast(sales, 1, model="naive").schema.items(), 1):
        yield f"python forecasting.forecast column {place}: {name} {kind}"


def _parser_of(command):
    """A command's flags are only added once it is called."""
    stop = mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit)
    with stop as parse_args, suppress(SystemExit):
        cli.main([command])
    (commands,) = (action for action in parse_args.call_args.args[0]._actions if action.nargs == argparse.PARSER)
    return commands.choices[command]


def _command(name, parser):
    yield name
    for place, action in enumerate((action for action in parser._actions if not action.option_strings), 1):
        if action.nargs == argparse.PARSER:
            for word, subparser in action.choices.items():
                yield from _command(f"{name} {word}", subparser)
        else:
            yield f"{name} argument {place}: takes {action.nargs or 1}"
    for action in parser._actions:
        for flag in sorted(set(action.option_strings) - {"-h", "--help"}):
            yield f"{name} {flag}: takes {1 if action.nargs is None else action.nargs}"
            yield from (f"{name} {flag} {choice}" for choice in action.choices or ())


def _settings(prefix, section):
    for name, field in section.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        tables = [kind for kind in kinds if inspect.isclass(kind) and issubclass(kind, Section)]
        if tables:
            yield from _settings(f"{prefix}{name}.", tables[0])
        elif not field.exclude:
            yield prefix + name


def _routes():
    schema = create_app(source=None, identify=None).openapi()
    for path, methods in schema["paths"].items():
        for method, route in methods.items():
            name = f"route {method.upper()} {path}"
            yield name
            yield from (f"{name} parameter {parameter['name']}" for parameter in route.get("parameters", ()))
            for form in route.get("requestBody", {}).get("content", {}).values():
                fields = schema["components"]["schemas"][form["schema"]["$ref"].rpartition("/")[2]]["properties"]
                yield from (f"{name} field {field}" for field in fields)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, open_warehouse(Settings(home=Path(home))) as empty:
        print(*surface(empty), sep="\n")
