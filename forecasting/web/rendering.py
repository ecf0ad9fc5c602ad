"""Fills the templates, which escape every value."""

from __future__ import annotations

from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import jinja2
from fastapi import Request
from fastapi.responses import HTMLResponse

from forecasting.planning.supply.explanation import chance
from forecasting.web import access, charts, formats

FOLDER = Path(__file__).parent
PAGE_ROWS = 50

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters.update(number=formats.number, percent=formats.percent, period=formats.period, moment=formats.moment)
TEMPLATES.filters.update(chance=chance)
TEMPLATES.globals.update(sparkline=charts.sparkline, count=formats.count, span=formats.span, PAGE_ROWS=PAGE_ROWS)


def page_rows(page: int) -> dict[str, int]:
    """The rows of one page of a long list."""
    return {"limit": PAGE_ROWS, "offset": (page - 1) * PAGE_ROWS}


def link(request: Request, path: str, **query: Any) -> str:
    """The address of a page, wherever the pages are mounted. Names go in the query, as they may hold slashes."""
    given = urlencode({key: value for key, value in query.items() if value})
    address = f"{request.scope.get('root_path', '')}/{path}"
    return f"{address}?{given}" if given else address


def render(request: Request, template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    token = access.form_token(request)
    context |= {"token": token, "query": request.query_params, "synthetic": request.app.state.synthetic}
    page = TEMPLATES.get_template(f"{template}.html").render(
        link=lambda path, **query: link(request, path, **query), **context
    )
    response = HTMLResponse(page, status)
    if template == "product":  # the only page with forms that write
        secure = request.url.scheme == "https"
        response.set_cookie(access.TOKEN_COOKIE, token, path=link(request, ""), secure=secure, httponly=True)
    return response
