"""Fills the templates, which escape every value."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode

import fastapi
import jinja2
from fastapi import Query, Request
from fastapi.responses import HTMLResponse, RedirectResponse

from forecasting.planning.atc import MAIN_GROUPS
from forecasting.planning.supply.explanation import chance
from forecasting.web import access, charts, formats

FOLDER = Path(__file__).parent
PAGE_ROWS = 50
Number = Annotated[int, fastapi.Path(ge=0, lt=2**31)]  # of a row in the warehouse
Page = Annotated[int, Query(ge=1, le=10**6)]

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters.update(number=formats.number, percent=formats.percent, period=formats.period, moment=formats.moment)
TEMPLATES.filters.update(chance=chance, capped=formats.capped)
TEMPLATES.globals.update(MAIN_GROUPS=MAIN_GROUPS)
TEMPLATES.filters["money"] = jinja2.pass_context(lambda page, value: formats.money(value, page["currency"]))
TEMPLATES.globals.update(UPLOAD_MB=access.UPLOAD_MB, UPLOAD_BYTES=access.UPLOAD_BYTES, TOO_LARGE=access.TOO_LARGE)
TEMPLATES.globals.update(sparkline=charts.sparkline, count=formats.count, span=formats.span, PAGE_ROWS=PAGE_ROWS)


def page_rows(page: int) -> dict[str, int]:
    """The rows of one page of a long list."""
    return {"limit": PAGE_ROWS, "offset": (page - 1) * PAGE_ROWS}


def link(request: Request, path: str, /, **query: Any) -> str:
    """The address of a page, wherever the pages are mounted. Names go in the query, as they may hold slashes."""
    given = urlencode({key: value for key, value in query.items() if value})
    address = f"{request.scope.get('root_path', '')}/{path}"
    return f"{address}?{given}" if given else address


def redirect(request: Request, path: str, /, **query: Any) -> RedirectResponse:
    """The answer to a write, so that reloading the page does not repeat it."""
    return RedirectResponse(link(request, path, **query), 303)


def render(request: Request, template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    token, state = access.form_token(request), request.app.state
    page = TEMPLATES.get_template(f"{template}.html").render(
        link=partial(link, request),
        token=token,
        visitor=request.state.visitor,
        query=request.query_params,
        navigation=state.navigation,
        synthetic=state.synthetic,
        currency=state.source.currency,
        **context,
    )
    response = HTMLResponse(page, status)
    secure = request.url.scheme == "https"
    response.set_cookie(access.TOKEN_COOKIE, token, path=link(request, ""), secure=secure, httponly=True)
    return response
