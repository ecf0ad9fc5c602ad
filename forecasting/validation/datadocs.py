"""A delivery's Data Docs: Great Expectations' rendering of its results, in a page that needs no network.

Great Expectations does not escape all that it renders, so it is given no text from the delivery.
"""

from __future__ import annotations

from pathlib import Path

from great_expectations.core import ExpectationSuiteValidationResult
from great_expectations.render.renderer import ValidationResultsPageRenderer
from great_expectations.render.view import DefaultJinjaPageView

from forecasting.validation.suite import Check


def render_page(name: str, checks: list[Check], causes: list[str], notices: list[str]) -> str:
    passed = sum(check.passed for check in checks)
    results = ExpectationSuiteValidationResult(not causes, [check.result for check in checks], "delivery")
    document = ValidationResultsPageRenderer().render(results)
    document.sections = document.sections[1:]  # our heading stands in for its overview, whose links lead nowhere here
    view = DefaultJinjaPageView(custom_views_directory=Path(__file__).with_name("templates"))
    page = view.render(
        document, "delivery.html", name=name, causes=causes, notices=notices, passed=passed, checked=len(checks)
    )
    return str(page)
