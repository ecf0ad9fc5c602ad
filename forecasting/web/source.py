"""The warehouse behind the pages."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import ExitStack

from forecasting.settings import Settings
from forecasting.warehouse import Warehouse, open_warehouse


class Source:
    """Opens on first use and again after `close`, so that a bad setting or a lost warehouse never stops the server."""

    def __init__(self, settings: Callable[[], Settings]) -> None:
        self._settings = settings
        self._lock = threading.Lock()
        self._stack = ExitStack()
        self._opened: tuple[Settings, Warehouse] | None = None

    def settings(self) -> Settings:
        return self._open()[0]

    def warehouse(self) -> Warehouse:
        return self._open()[1]

    @property
    def currency(self) -> str:
        """Opens nothing, because the page that says why nothing opens is rendered too."""
        opened = self._opened
        return opened[0].planning.currency if opened else ""

    def close(self) -> None:
        with self._lock:
            self._opened = None
            self._stack.close()

    def _open(self) -> tuple[Settings, Warehouse]:
        with self._lock:
            if not self._opened:
                settings = self._settings()
                self._opened = settings, self._stack.enter_context(open_warehouse(settings))
            return self._opened
