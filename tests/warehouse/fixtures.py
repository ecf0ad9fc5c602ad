"""One real PostgreSQL for each test process, and a fresh database for each test that asks for one."""

import itertools
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest

NUMBERS = itertools.count(1)


def with_database(url, name):
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}/{name}?{parts.query}".rstrip("?")


def administer(url, statement):
    from forecasting.warehouse import Warehouse

    with Warehouse(url).session() as connection:
        connection.autocommit = True
        connection.cursor().execute(statement)


@contextmanager
def database(server, template="template0", encoding="UTF8"):
    name = f"test_{next(NUMBERS)}"
    locale = "" if encoding == "UTF8" else " LOCALE 'C'"
    administer(server, f"CREATE DATABASE {name} TEMPLATE {template} ENCODING '{encoding}'{locale}")
    yield with_database(server, name)
    administer(server, f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def quick_server(home):
    from forecasting.warehouse.embedded import serve

    with serve(home) as url:
        administer(url, "ALTER SYSTEM SET fsync = off")
        administer(url, "SELECT pg_reload_conf()")
        yield url


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    """The URL of a server, with which databases and roles can be made."""
    with quick_server(tmp_path_factory.mktemp("postgres")) as url:
        yield url


@pytest.fixture(scope="session")
def newest_postgres(tmp_path_factory):
    """The same, of the latest version that is bundled."""
    from forecasting.warehouse.embedded import programs

    with ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(programs, "program", lambda name: str(programs.installations()[-1] / name))
            url = stack.enter_context(quick_server(tmp_path_factory.mktemp("newest")))
        yield url


@pytest.fixture(scope="session")
def new_database(postgres):
    """`with new_database() as url` gives a migrated warehouse, for fixtures that outlive one test."""
    from forecasting.warehouse import Warehouse
    from forecasting.warehouse.schema.migrations import migrate

    administer(postgres, "CREATE DATABASE migrated TEMPLATE template0")
    migrate(Warehouse(with_database(postgres, "migrated")))
    return lambda: database(postgres, "migrated")


@pytest.fixture
def blank_url(postgres):
    """A database with nothing in it."""
    with database(postgres) as url:
        yield url


@pytest.fixture
def database_url(new_database):
    with new_database() as url:
        yield url


@pytest.fixture
def warehouse(database_url):
    from forecasting.warehouse import connect

    return connect(database_url)


@pytest.fixture
def warehouse_settings(database_url, tmp_path, monkeypatch):
    """Settings for `warehouse` with one worker and a cheap model, set in the environment so that commands see them."""
    from forecasting.settings import load_settings

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RXFORECAST_DATABASE_URL", database_url)
    monkeypatch.setenv("RXFORECAST_WORKERS", "1")
    monkeypatch.setenv("RXFORECAST_FORECAST_MODEL", "seasonal_naive")
    return load_settings()
