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
        self._warehouse: Warehouse | None = None

    def warehouse(self) -> Warehouse:
        with self._lock:
            self._warehouse = self._warehouse or self._stack.enter_context(open_warehouse(self._settings()))
            return self._warehouse

    def close(self) -> None:
        with self._lock:
            self._warehouse = None
            self._stack.close()
