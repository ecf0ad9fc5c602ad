"""For imports that wait until a large library is needed."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_one_thread = threading.RLock()


@contextmanager
def importing() -> Iterator[None]:
    """One thread at a time, since two that enter a library by different modules can find each other's half made.

    Garbage collection waits too. It would search the library's objects again and again, for a fifth of the time.
    """
    with _one_thread:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if was_enabled:
                gc.enable()
