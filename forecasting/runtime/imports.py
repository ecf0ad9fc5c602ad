"""For imports that wait until a large library is needed."""

import gc
import sys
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
        was_enabled, modules = gc.isenabled(), len(sys.modules)
        gc.disable()
        try:
            yield
        finally:
            # Modules last, so this moves them to the oldest generation unsearched. What a caller froze stays frozen.
            if len(sys.modules) > modules and not gc.get_freeze_count():
                gc.freeze()
                gc.unfreeze()
            if was_enabled:
                gc.enable()
