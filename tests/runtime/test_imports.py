import gc
import importlib
import sys
import weakref

import pytest

from forecasting.runtime.imports import importing


class Cycle:
    def __init__(self):
        self.itself = self


@pytest.fixture
def load_module(tmp_path, monkeypatch):
    (tmp_path / "late_library.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)

    def load():
        with importing():
            importlib.import_module("late_library")

    yield load
    del sys.modules["late_library"]


def test_a_callers_garbage_is_still_collected_after_an_import(load_module):
    garbage = weakref.ref(Cycle())
    load_module()
    assert gc.isenabled()
    gc.collect()
    assert garbage() is None


def test_what_a_caller_has_frozen_stays_frozen(load_module):
    garbage = weakref.ref(kept := Cycle())
    gc.freeze()
    del kept
    try:
        load_module()
        gc.collect()
        assert garbage() is not None
    finally:
        gc.unfreeze()
