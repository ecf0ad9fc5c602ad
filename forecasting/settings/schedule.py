"""The `[schedule]` table: the inbox, its deadline and who is told."""

from __future__ import annotations

from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator

from forecasting.periods import Freq
from forecasting.settings.section import Section


class ScheduleSettings(Section):
    inbox: Path | SecretStr = Path("inbox")  # holds one folder for each wholesaler; a URL may hold a password
    known_hosts: Path = Path("~/.ssh/known_hosts")  # an SFTP server must show a key that is listed here
    ssh_key: Path | None = None  # the private key for SFTP; None means the agent's, or those in ~/.ssh
    expected: tuple[str, ...] | None = None  # whom to wait for; None means everyone with a folder
    deadline_day: int = Field(10, ge=1, le=28)  # of the month after the sales month
    settle_seconds: int = Field(60, ge=0, le=3600)  # a file that changed more recently may still be being copied
    poll_seconds: int = Field(900, ge=1, le=86_400)
    notifiers: tuple[dict[str, Any], ...] = Field((), repr=False)  # each an Airflow notifier's `class` and arguments

    def deadline(self, month: date) -> datetime:
        """When waiting for the sales of `month` ends: at the end of the deadline day, in UTC."""
        following = Freq.MONTH.shift(month, 1)
        return datetime.combine(following + timedelta(self.deadline_day), time(), UTC)

    @field_validator("inbox", mode="plain")
    @classmethod
    def _folder_or_url(cls, value: object) -> Path | SecretStr:
        if isinstance(value, Path | SecretStr):
            return value
        if not isinstance(value, str) or ("://" in value and not _is_inbox_url(value)):
            raise ValueError(
                "write a folder, s3://BUCKET/FOLDER or sftp://USER@HOST:PORT/FOLDER, "
                "with any @, /, ?, # or % in a password percent-encoded"
            )
        return SecretStr(value) if "://" in value else Path(value)

    @field_validator("expected", mode="before")
    @classmethod
    def _from_one_line(cls, value: object) -> object:
        return [name.strip() for name in value.split(",")] if isinstance(value, str) else value

    @field_validator("notifiers")
    @classmethod
    def _each_names_a_class(cls, notifiers: tuple[dict[str, Any], ...]) -> tuple[dict[str, Any], ...]:
        if not all("." in str(notifier.get("class", "")) for notifier in notifiers):
            raise ValueError('each needs a line such as class = "package.module.Notifier"')
        return notifiers


def _is_inbox_url(text: str) -> bool:
    """A stray character in a password would put the rest of it in the host or the path, which messages show."""
    try:
        url = urlsplit(text)
        _ = url.port
    except ValueError:
        return False
    if not url.hostname or url.query or url.fragment or "@" in url.path:
        return False
    return url.scheme == "sftp" or (url.scheme == "s3" and not {"@", ":"} & set(url.netloc))
