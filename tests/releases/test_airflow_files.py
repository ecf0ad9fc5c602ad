"""Users copy dags/ and plugins/ into their own Airflow, so the released copies must work with today's package."""

import dataclasses
import inspect
import pkgutil

import pytest

from forecasting.pipeline.alerts import Alert, RunHeld

# Each call that the files of 0.1.0 make: its target, what it passes by position, and what by keyword.
CALLS = [
    ("forecasting.settings:load_settings", "", ""),
    ("forecasting.pipeline.schedule:sales_month", "asked logical_date run_after", ""),
    ("forecasting.pipeline.schedule:inbox.expected", "settings", ""),
    ("forecasting.pipeline.schedule:collect", "settings wholesaler month", "started wait tell"),
    ("forecasting.pipeline.schedule:forecast", "settings month", "replay as_known tell"),
    ("forecasting.pipeline.schedule:report", "settings number tell", ""),
    ("forecasting.pipeline.alerts:failure", "task dag_run attempt error", ""),
    ("forecasting.pipeline.alerts:send", "alerts settings context", ""),
    ("forecasting.pipeline.alerts:send", "alerts", "settings context"),
    ("forecasting.web.access:Visitor", "name may_write", ""),
    ("forecasting.web.app:create_app", "source identify", ""),
    ("forecasting.web.source:Source", "settings", ""),
    ("forecasting.web.source:Source.close", "self", ""),
]


@pytest.mark.parametrize(("target", "positional", "keywords"), CALLS)
def test_each_argument_of_a_released_call_reaches_its_parameter(target, positional, keywords):
    signature = inspect.signature(pkgutil.resolve_name(target))
    bound = signature.bind(*positional.split(), **{name: name for name in keywords.split()})
    assert bound.arguments == {name: name for name in f"{positional} {keywords}".split()}


def test_the_names_that_the_dag_and_notifiers_templates_use_are_there():
    assert issubclass(RunHeld, Exception)
    assert issubclass(pkgutil.resolve_name("forecasting.errors:InputError"), Exception)
    assert inspect.isclass(pkgutil.resolve_name("forecasting.settings:Settings"))
    assert {"kind", "subject", "text"} <= {field.name for field in dataclasses.fields(Alert)}
