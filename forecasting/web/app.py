"""The planner's pages as one ASGI application, which runs alone or mounted in Airflow."""

from __future__ import annotations

from collections.abc import Awaitable, Callable

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from forecasting.errors import InputError, RxError
from forecasting.warehouse.postgres.connection import Unreachable
from forecasting.web import access, lists, product, supply
from forecasting.web.rendering import FOLDER, render
from forecasting.web.source import Source

TITLES = {401: "Please sign in", 403: "Not allowed", 404: "Not found", 503: "The warehouse cannot answer"}
UNUSABLE = "The address or the form holds a value that cannot be used. Go back and try again."


def create_app(source: Source, identify: access.Identify, *, synthetic: bool = False) -> FastAPI:
    async def admit(request: Request) -> None:
        request.state.visitor = await identify(request)
        if any("\0" in value for value in request.query_params.values()):
            raise HTTPException(400, UNUSABLE)

    # No API pages: they would load their scripts from outside.
    app = FastAPI(openapi_url=None, dependencies=[Depends(admit)], redirect_slashes=False)
    app.state.source, app.state.synthetic = source, synthetic
    app.include_router(lists.router)
    app.include_router(product.router)
    app.include_router(supply.router)
    app.mount("/static", StaticFiles(directory=FOLDER / "static"))
    for kind in (HTTPException, RequestValidationError, RxError):
        app.add_exception_handler(kind, _explain)
    app.middleware("http")(_add_headers)
    return app


async def _add_headers(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    response = await answer(request)
    for name, value in access.HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _explain(request: Request, error: Exception) -> Response:
    status, message, headers = 400, UNUSABLE, None
    if isinstance(error, HTTPException):
        status, message, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, RxError):
        status, message = 400 if isinstance(error, InputError) else 503, str(error)
    if isinstance(error, Unreachable):
        request.app.state.source.close()
    response = render(request, "problem", status, title=TITLES.get(status, "That did not work"), message=message)
    response.headers.update(headers or {})
    return response
