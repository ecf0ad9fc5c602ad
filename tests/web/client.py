"""The pages without a browser."""

import html
import re

from fastapi.testclient import TestClient

from forecasting.settings import Settings
from forecasting.web import access
from forecasting.web.app import create_app
from forecasting.web.pages import ROUTERS
from forecasting.web.source import Source

# Every route that writes, with a value for each part of its path.
WRITES = sorted(
    re.sub(r"{\w+}", "1", route.path)
    for router in ROUTERS
    for route in router.routes
    if not route.methods <= set(access.READS)
)


def visit(url, identify=None):
    source = Source(lambda: Settings(database_url=url))
    return TestClient(create_app(source, identify or access.local_user("planner")), base_url="http://localhost")


def token(client):
    client.get("/deliveries")
    return client.cookies[access.TOKEN_COOKIE]


def crawl(client):
    """Every page that links lead to from the overview."""
    seen, waiting = {}, ["/"]
    while waiting:
        path = waiting.pop()
        seen[path] = response = client.get(path)
        assert response.status_code == 200, path
        links = map(html.unescape, re.findall(r'(?:href|src)="([^"#]+)"', response.text))
        wanted = {link for link in links if not ("?" in path and re.search(r"\b(sort|unit|by|start)=", link))}
        waiting += wanted - {*seen, *waiting}
    return {path: response.text for path, response in seen.items() if "html" in response.headers["content-type"]}


def said(response):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", response.text)).split())
