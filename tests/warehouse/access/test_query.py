import io

import pytest
from psycopg2.extensions import make_dsn, parse_dsn

from forecasting.errors import InputError, RxError
from forecasting.warehouse import connect
from forecasting.warehouse.access.query import write_csv
from tests.warehouse.fixtures import administer, database
from tests.warehouse.loading import cells, deliver, select


def ask(url, query):
    out = io.BytesIO()
    write_csv(url, query, out)
    return out.getvalue().decode()


def owned_by_new_user(url, attributes):
    """As on a server that somebody else runs: the database is ours, but we are no superuser."""
    name = parse_dsn(url)["dbname"]
    administer(url, f"CREATE ROLE {name}_owner LOGIN {attributes} PASSWORD 'owner-secret'")
    administer(url, f"ALTER DATABASE {name} OWNER TO {name}_owner; REVOKE ALL ON DATABASE {name} FROM PUBLIC")
    return name, make_dsn(url, user=f"{name}_owner", password="owner-secret")


@pytest.fixture(scope="module")
def url(new_database):
    with new_database() as url:
        deliver(connect(url), cells((1, "N", 'a;"b"', 1.5)))
        yield url


@pytest.mark.parametrize(
    "query",
    [
        "SELECT period, product, quantity, reason FROM planner.sales",
        "-- it's a comment; really\nselect period, product, quantity, reason from sales ; -- the end",
        "SELECT period, product, quantity, reason FROM sales WHERE product LIKE '%;%' AND $$;$$ <> E'\\';' /* ; */;;",
    ],
)
def test_a_query_prints_csv(url, query):
    assert ask(url, query) == 'period,product,quantity,reason\n2024-01-01,"a;""b""",1.5,\n'


def test_explain_works_and_a_typo_is_reported_in_the_users_own_words(url):
    assert ask(url, "EXPLAIN SELECT * FROM sales").startswith("QUERY PLAN\n")
    with pytest.raises(InputError, match="syntax error at end of input"):
        ask(url, "SELECT * FROM sales WHERE")


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("SELECT * FROM warehouse.delivered", "permission denied"),
        ("SELECT set_config('role', 'none', false), query_to_xml('TABLE warehouse.runs', true, true, '')", "denied"),
        ("SET ROLE rxforecast", "permission denied"),
        ("SET SESSION AUTHORIZATION rxforecast", "permission denied"),
        ("RESET ROLE; SELECT * FROM warehouse.runs", "one SQL statement"),
        ("DELETE FROM planner.sales", "cannot"),
        ("DROP VIEW planner.sales", "read-only"),
        ("CREATE TEMP TABLE mine (x int)", "read-only"),
        (" ; ", "one SQL statement"),
    ],
)
def test_the_planner_reads_its_schema_and_nothing_else(url, query, cause):
    with pytest.raises(InputError, match=cause):
        ask(url, query)


def test_the_role_has_no_right_to_write_or_to_the_warehouse(url):
    rights = """
        SELECT bool_or(has_table_privilege(oid, 'INSERT, UPDATE, DELETE, TRUNCATE')) AS writes,
               bool_and(has_table_privilege(oid, 'SELECT') = (relnamespace = 'planner'::regnamespace)) AS reads_its_own
        FROM pg_class WHERE relnamespace IN ('planner'::regnamespace, 'warehouse'::regnamespace)
        AND relkind IN ('r', 'v')
    """
    assert ask(url, rights) == "writes,reads_its_own\nf,t\n"


def test_every_view_can_be_read(url):
    views = [name for (name,) in select(connect(url), "SELECT viewname FROM pg_views WHERE schemaname = 'planner'")]
    assert {"sales", "current_forecast", "forecast_history", "accuracy"} <= set(views)
    assert all(ask(url, f"TABLE planner.{view}") for view in views)


def test_a_lost_login_is_made_again(url):
    login = ask(url, "SELECT session_user").split()[1]
    administer(url, f"DROP ROLE {login}")
    assert ask(url, "SELECT count(*) FROM sales") == "count\n1\n"


def test_an_owner_who_may_create_roles_needs_nothing_else(blank_url):
    name, url = owned_by_new_user(blank_url, "CREATEROLE")
    assert ask(url, "SELECT session_user, count(*) FROM sales").endswith(f"{name}_planner_cli,0\n")


def test_without_the_right_to_create_roles_the_pipeline_works_and_sql_says_what_to_ask_for(blank_url):
    name, url = owned_by_new_user(blank_url, "NOCREATEROLE")
    deliver(connect(url), cells((1, "N", "a", 1)))
    with pytest.raises(RxError, match=f'"{name}_planner".*CREATEROLE'):
        ask(url, "SELECT 1")
    administer(blank_url, f"CREATE ROLE {name}_planner; GRANT CONNECT ON DATABASE {name} TO {name}_planner")
    administer(blank_url, f"CREATE ROLE {name}_person LOGIN PASSWORD 'own-secret' IN ROLE {name}_planner")
    connect(url)
    assert (
        ask(make_dsn(url, user=f"{name}_person", password="own-secret"), "SELECT count(*) FROM sales") == "count\n1\n"
    )


def test_a_planner_role_that_an_administrator_made_does_not_stop_sql(newest_postgres):
    with database(newest_postgres) as blank_url:
        name, url = owned_by_new_user(blank_url, "CREATEROLE")
        administer(blank_url, f"CREATE ROLE {name}_planner")
        assert ask(url, "SELECT session_user, count(*) FROM sales").endswith(f"{name}_planner_cli,0\n")
        with pytest.raises(InputError, match="permission denied"):
            ask(url, "SELECT * FROM warehouse.runs")
        administer(url, "CREATE VIEW planner.added_later AS SELECT 1 AS one")
        assert ask(url, "TABLE added_later") == "one\n1\n"


def test_a_login_that_an_administrator_made_is_theirs_to_hand_over(blank_url):
    name, url = owned_by_new_user(blank_url, "CREATEROLE")
    administer(blank_url, f"CREATE ROLE {name}_planner_cli")
    with pytest.raises(RxError, match="administrator to run: GRANT") as caught:
        ask(url, "SELECT 1")
    administer(blank_url, str(caught.value).partition("run: ")[2])
    assert ask(url, "SELECT count(*) FROM sales") == "count\n0\n"
