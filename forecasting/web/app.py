"""The planner's pages as one ASGI application, which runs alone or mounted in Airflow."""

from __future__ import annotations

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, closing

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from forecasting.errors import InputError, RxError
from forecasting.warehouse.postgres.connection import Unreachable
from forecasting.web import access, pages
from forecasting.web.rendering import FOLDER, link, render
from forecasting.web.runners import Runner
from forecasting.web.runners.local import LocalRunner
from forecasting.web.source import Source

TITLES = {401: "Please sign in", 403: "Not allowed", 404: "Not found", 503: "The warehouse cannot answer"}
UNUSABLE = "The address or the form holds a value that cannot be used. Go back and try again."


def create_app(
    source: Source, identify: access.Identify, *, synthetic: bool = False, runner: Runner | None = None
) -> FastAPI:
    """Without a `runner`, the month is run in a process that ends with the application."""
    local = LocalRunner()

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with closing(local):
            yield

    # No API pages: they would load their scripts from outside.
    app = FastAPI(
        openapi_url=None,
        dependencies=[Depends(access.check_token), Depends(_check_text)],
        redirect_slashes=False,
        lifespan=lifespan,
    )
    app.state.source, app.state.identify, app.state.synthetic = source, identify, synthetic
    app.state.runner = runner or local
    for router in pages.ROUTERS:
        app.include_router(router)
    served = {getattr(route, "path", "") for route in app.routes}
    app.state.navigation = {path: label for path, label in pages.NAVIGATION.items() if f"/{path}" in served}
    app.mount("/static", StaticFiles(directory=FOLDER / "static"))
    for kind in (HTTPException, RequestValidationError, RxError):
        app.add_exception_handler(kind, _explain)
    app.middleware("http")(_guard)
    return app


async def _guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    """Middleware, because FastAPI reads a request's body before it runs any dependency."""
    request.state.visitor = access.NOBODY
    try:
        await _admit(request)
    except HTTPException as error:
        response = _explain(request, error)
    else:
        response = await answer(request)
    for name, value in access.HEADERS.items():
        response.headers.setdefault(name, value)
    return response


async def _admit(request: Request) -> None:
    if not request.scope["path"].startswith(link(request, "static/")):
        request.state.visitor = await request.app.state.identify(request)
    if request.method not in access.READS:
        access.check_headers(request, request.state.visitor)


async def _check_text(request: Request) -> None:
    """PostgreSQL's text takes no zero."""
    fields: list[tuple[str, object]] = [*request.query_params.multi_items()]
    if request.method not in access.READS:
        fields += (await request.form()).multi_items()
    if any(isinstance(value, str) and "\0" in value for _, value in fields):
        raise HTTPException(400, UNUSABLE)


def _explain(request: Request, error: Exception) -> Response:
    status, message, headers = 400, UNUSABLE, None
    if isinstance(error, HTTPException):
        status, message, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, RxError):
        status, message = 400 if isinstance(error, InputError) else 503, str(error)
    if isinstance(error, Unreachable):
        request.app.state.source.close()
    if request.headers.get("accept") == "application/json":  # a page's script asks
        return JSONResponse({"message": message}, status)
    response = render(request, "problem", status, title=TITLES.get(status, "That did not work"), message=message)
    response.headers.update(headers or {})
    return response
