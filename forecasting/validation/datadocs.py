"""A delivery's Data Docs: Great Expectations' rendering of its results, in a page that needs no network."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from great_expectations.core import ExpectationValidationResult
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from great_expectations.render import RenderedDocumentContent
from great_expectations.render.renderer import ValidationResultsColumnSectionRenderer
from great_expectations.render.view import DefaultJinjaPageView

from forecasting.validation.suite import Check

# Great Expectations escapes some text once, some twice and some not at all, and takes $ for a placeholder. So these
# characters pass through it as look-alikes that mean nothing in HTML.
STAND_INS = {"<": "﹤", ">": "﹥", "&": "﹠", '"': "＂", "'": "＇", "$": "﹩"}
HIDE = str.maketrans(STAND_INS)
SHOW = str.maketrans({stand_in: html.escape(character) for character, stand_in in STAND_INS.items()})


def render_page(name: str, checks: list[Check], causes: list[str], notices: list[str]) -> str:
    """What holds the delivery comes first, then what is only noticed."""
    parts: dict[tuple[str, str | None], list[ExpectationValidationResult]] = {}
    for check in sorted(checks, key=lambda check: (check.passed, check.passed or not check.rule.holds)):
        outcome = "met" if check.passed else "failed" if check.rule.holds else "noticed"
        parts.setdefault((outcome, check.rule.arguments.get("column")), []).append(_disguised(check))
    renderer = ValidationResultsColumnSectionRenderer()
    document = RenderedDocumentContent(sections=[renderer.render(results) for results in parts.values()])
    view = DefaultJinjaPageView(custom_views_directory=Path(__file__).with_name("templates"))
    outcomes = [outcome for outcome, _ in parts]
    counts = {"passed": sum(check.passed for check in checks), "checked": len(checks)}
    page = view.render(
        document, "delivery.html", name=name, causes=causes, notices=notices, outcomes=outcomes, **counts
    )
    return str(page).translate(SHOW)


def _disguised(check: Check) -> ExpectationValidationResult:
    """Without any traceback, which would show this machine's paths."""
    return ExpectationValidationResult(
        success=check.passed,
        expectation_config=ExpectationConfiguration(check.rule.expectation, _hide(dict(check.rule.arguments))),
        result=_hide(check.result.to_json_dict()["result"]),
    )


def _hide(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _hide(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_hide, value))
    return value.translate(HIDE) if isinstance(value, str) else value
