"""The planner's pages inside Airflow, behind its login."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from airflow.configuration import conf
from airflow.plugins_manager import AirflowPlugin
from fastapi import FastAPI, HTTPException, Request
from fastapi.concurrency import run_in_threadpool

if TYPE_CHECKING:
    from airflow.api_fastapi.auth.managers.models.base_user import BaseUser

    from forecasting.web.access import Visitor

DAG = "rxforecast_monthly"
PREFIX = "/rxforecast"
ROOT = urlsplit(conf.get("api", "base_url", fallback="")).path.rstrip("/")


async def identify(request: Request) -> Visitor:
    from airflow.api_fastapi.app import get_auth_manager
    from airflow.api_fastapi.core_api.security import bearer_scheme, get_user

    try:
        user = await get_user(request, None, await bearer_scheme(request))
    except HTTPException:
        if request.method == "GET" and "text/html" in request.headers.get("accept", ""):
            login = get_auth_manager().get_url_login(next_url=str(request.url))
            raise HTTPException(303, "Sign in to Airflow first.", {"Location": login}) from None
        raise HTTPException(401, "Sign in to Airflow first.") from None
    return await run_in_threadpool(authorise, user)


def authorise(user: BaseUser) -> Visitor:
    """Whoever may see the monthly DAG may read, and whoever may trigger it may write.

    Airflow's permission for custom views will not do: its simple auth manager grants a viewer every method.
    """
    from airflow.api_fastapi.app import get_auth_manager
    from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity, DagDetails
    from airflow.models.dag import DagModel

    from forecasting.web.access import Visitor

    manager, dag = get_auth_manager(), DagDetails(id=DAG, team_name=DagModel.get_team_name(DAG))
    if not manager.is_authorized_dag(method="GET", user=user, details=dag):
        raise HTTPException(403, f"These pages are for those who may see the DAG {DAG}. Ask an administrator.")
    may_write = manager.is_authorized_dag(method="POST", user=user, details=dag, access_entity=DagAccessEntity.RUN)
    return Visitor(user.get_name(), may_write)


@asynccontextmanager
async def mount_pages(app: FastAPI) -> AsyncIterator[None]:
    """Every Airflow process imports this file, but only the API server gets here and loads the pages."""
    from forecasting.settings import load_settings
    from forecasting.web.app import create_app
    from forecasting.web.runners.dag import DagRunner
    from forecasting.web.source import Source

    with closing(Source(load_settings)) as source:
        app.mount("", create_app(source, identify, runner=DagRunner(DAG)))
        yield


class RxforecastPlugin(AirflowPlugin):
    name = "rxforecast"
    fastapi_apps = [  # noqa: RUF012
        {"name": "rxforecast", "url_prefix": PREFIX, "app": FastAPI(lifespan=mount_pages, openapi_url=None)}
    ]
    external_views = [  # noqa: RUF012
        {
            "name": "Forecasts",
            "href": f"{ROOT}{PREFIX}/",
            "icon": f"{ROOT}{PREFIX}/static/icon.svg",
            "destination": "nav",
            "url_route": "rxforecast",
        }
    ]
