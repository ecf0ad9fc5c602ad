"""Users copy dags/ and plugins/ into their own Airflow, so the released copies must work with today's package."""

import dataclasses
import inspect
import pkgutil

import pytest

from forecasting.pipeline.alerts import Alert, RunHeld

# Each call that the files of 0.1.0 make: its target, its number of positional arguments and its keywords.
CALLS = [
    ("forecasting.settings:load_settings", 0, []),
    ("forecasting.pipeline.schedule:sales_month", 3, []),
    ("forecasting.pipeline.schedule:inbox.expected", 1, []),
    ("forecasting.pipeline.schedule:collect", 3, ["started", "wait", "tell"]),
    ("forecasting.pipeline.schedule:forecast", 2, ["replay", "as_known", "tell"]),
    ("forecasting.pipeline.schedule:report", 3, []),
    ("forecasting.pipeline.alerts:failure", 4, []),
    ("forecasting.pipeline.alerts:send", 3, []),
    ("forecasting.pipeline.alerts:send", 1, ["settings", "context"]),
    ("forecasting.web.access:Visitor", 2, []),
    ("forecasting.web.app:create_app", 2, []),
    ("forecasting.web.source:Source", 1, []),
    ("forecasting.web.source:Source.close", 1, []),
]


@pytest.mark.parametrize(("target", "positional", "keywords"), CALLS)
def test_a_released_call_fits_todays_signature(target, positional, keywords):
    bound = inspect.signature(pkgutil.resolve_name(target)).bind(*range(positional), **dict.fromkeys(keywords))
    assert len(bound.arguments) >= positional + len(keywords)


def test_the_names_that_the_dag_and_notifiers_templates_use_are_there():
    assert issubclass(RunHeld, Exception)
    assert issubclass(pkgutil.resolve_name("forecasting.errors:InputError"), Exception)
    assert inspect.isclass(pkgutil.resolve_name("forecasting.settings:Settings"))
    assert {"kind", "subject", "text"} <= {field.name for field in dataclasses.fields(Alert)}
