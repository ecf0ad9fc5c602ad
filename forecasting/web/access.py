"""Who may read the pages and who may write, and the defence against requests from other sites."""

from __future__ import annotations

import base64
import ipaddress
import re
import secrets
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from fastapi import HTTPException, Request

TOKEN_COOKIE = "rxforecast_form"
TOKEN_HEADER = "X-Form-Token"
READS = ("GET", "HEAD")
UPLOAD_MB = 50  # a million rows of text, which are read while the browser waits
UPLOAD_BYTES = UPLOAD_MB * 2**20
FORM_BYTES = 2**16  # for the fields beside a file
TOO_LARGE = f"The file is over the limit of {UPLOAD_MB} MB. Zip it, or split it."
FOREIGN = "This form did not come from these pages. Reload its page and try again."
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


@dataclass(frozen=True)
class Visitor:
    name: str
    may_write: bool


NOBODY = Visitor("", may_write=False)
Identify = Callable[[Request], Awaitable[Visitor]]  # raises HTTPException to turn a request away


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def local_user(name: str) -> Identify:
    """Anyone on this machine, as `name`.

    Another site can point its own name at 127.0.0.1 (DNS rebinding), but cannot choose the Host header.
    """

    async def identify(request: Request) -> Visitor:
        host = re.fullmatch(r"(?:\[([0-9a-f:]+)\]|([\w.]+))(?::\d+)?", request.headers.get("host", ""))
        if not host or not is_loopback(host[1] or host[2]):
            raise HTTPException(400, "Without a password these pages answer only to localhost. Use that name.")
        return Visitor(name, may_write=True)

    return identify


def password_holder(password: str) -> Identify:
    """HTTP Basic authentication with the team's password. The name is the visitor's to give, for the record."""

    async def identify(request: Request) -> Visitor:
        scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
        try:
            name, _, given = base64.b64decode(encoded).decode().partition(":")
        except ValueError:
            name = given = ""
        if scheme.lower() == "basic" and name.strip() and secrets.compare_digest(given.encode(), password.encode()):
            return Visitor(name.strip(), may_write=True)
        challenge = {"WWW-Authenticate": 'Basic realm="rxforecast", charset="UTF-8"'}
        raise HTTPException(401, "Sign in with your own name and the team's password.", challenge)

    return identify


def form_token(request: Request) -> str:
    """The secret that this browser's forms must repeat from its cookie. Needs no state on the server."""
    token = request.cookies.get(TOKEN_COOKIE, "")
    return token if re.fullmatch(r"[0-9a-f]{32}", token) else secrets.token_hex(16)


def check_headers(request: Request, visitor: Visitor) -> None:
    """What can be said of a write before its body is read."""
    if not visitor.may_write:
        raise HTTPException(403, "Your role may read forecasts but not change them. Ask for the User role.")
    # Cookies are shared between the ports and subdomains of a site, so the token alone would not do.
    if not _from_these_pages(request):
        raise HTTPException(403, FOREIGN)
    length = request.headers.get("content-length", "0")  # the server reads no further
    if "transfer-encoding" in request.headers or not length.isdecimal():
        raise HTTPException(411, "The request does not say how long it is. Send it with a Content-Length header.")
    if int(length) > UPLOAD_BYTES + FORM_BYTES:
        raise HTTPException(413, TOO_LARGE)


async def check_token(request: Request) -> None:
    """A form sends the token as a field, and a script as a header."""
    if request.method in READS:
        return
    token = request.headers.get(TOKEN_HEADER) or str((await request.form()).get("token", ""))
    if not secrets.compare_digest(token.encode(), form_token(request).encode()):
        raise HTTPException(403, FOREIGN)


def _from_these_pages(request: Request) -> bool:
    if site := request.headers.get("sec-fetch-site"):
        return site == "same-origin"
    origin = request.headers.get("origin")  # over plain HTTP to another machine, browsers send only this
    return origin is None or origin.partition("://")[2] == request.headers.get("host")
