"""A good file, then a wrong one that was accepted. Only sending the first again may bring it back."""

import shutil

import pytest

from forecasting.cli import main
from forecasting.pipeline.intake import inbox
from forecasting.warehouse import deliveries
from forecasting.warehouse.deliveries import inbox_files
from forecasting.warehouse.postgres.statements import queries
from tests.pipeline.intake.files import drop, in_force, june, statuses
from tests.warehouse.loading import change

GOOD, WRONG = [50, 70], [5000, 7000]  # so the way back is a restatement to a fraction


@pytest.fixture
def north(settings, warehouse):
    drop(settings, "North/june.csv", june(*GOOD), age=20)
    wrong = drop(settings, "North/a wrong one.csv", june(*WRONG), age=10)
    inbox.scan(warehouse, settings)
    assert in_force(warehouse) == WRONG
    return wrong.parent


@pytest.mark.parametrize(
    "name", ["june.csv", "june again.csv", pytest.param("a wrong one.csv", marks=pytest.mark.slow)]
)
def test_sending_it_again_restores_it_once(settings, warehouse, north, name):
    drop(settings, f"North/{name}", june(*GOOD))
    [restored] = inbox.scan(warehouse, settings).accepted
    assert (restored.restated, in_force(warehouse)) == (2, GOOD)
    drop(settings, "North/and again.csv", june(*GOOD))
    assert inbox.scan(warehouse, settings).deliveries == []


def test_polling_tidying_and_copying_the_inbox_restore_nothing(settings, warehouse, north):
    assert inbox.scan(warehouse, settings).deliveries == []
    (north / "done").mkdir()
    (north / "june.csv").rename(north / "done/2025-06.csv")
    assert inbox.scan(warehouse, settings).deliveries == []
    old = north.rename(settings.folder / "old")
    shutil.copytree(old, north, copy_function=shutil.copy)
    (north / "done/2025-06.csv").touch()
    assert inbox.scan(warehouse, settings).deliveries == []
    assert in_force(warehouse) == WRONG


def test_nor_does_a_file_that_was_stored_before_the_inbox_was_remembered(settings, warehouse, north):
    (north / "a wrong one.csv").unlink()
    change(warehouse, inbox_files.forget, ["North/june.csv"])
    assert inbox.scan(warehouse, settings).deliveries == []


def test_a_fraction_that_is_released_is_taken_for_real(settings, warehouse, north):
    drop(settings, "North/small.csv", june(2, 3))
    [held] = inbox.scan(warehouse, settings).held
    change(warehouse, deliveries.release, held.id)
    with warehouse.transaction() as db:
        assert db.values(queries("snapshot")["released"], deliveries=[1, 2, 3]) == [held.id]


def test_the_commands_restore_it_too_but_not_by_being_repeated(settings, warehouse, north):
    for file in north.iterdir():
        shutil.copy(file, settings.folder)
    for words in (["inbox"], ["--inbox"], ["a wrong one.csv", "june.csv", "--wholesaler", "North"]):
        assert main(["ingest", *words]) == 0
        assert len(statuses(warehouse)) == 2
    assert main(["ingest", "june.csv", "--wholesaler", "North"]) == 0
    assert in_force(warehouse) == GOOD
    drop(settings, "North/once more.csv", june(*WRONG))
    assert main(["ingest", "inbox"]) == 0
    assert in_force(warehouse) == WRONG


def test_a_withdrawn_file_does_not_come_back(settings, warehouse, north):
    change(warehouse, deliveries.withdraw, 2)
    drop(settings, "North/once more.csv", june(*WRONG))
    inbox.scan(warehouse, settings)
    assert in_force(warehouse) == GOOD


def test_it_also_replaces_a_wrong_one_that_was_held(settings, warehouse):
    for name, figures, alerts in [("june", GOOD, 0), ("wrong", [2, 3], 1), ("again", GOOD, 0)]:
        drop(settings, f"North/{name}.csv", june(*figures))
        assert len(inbox.scan(warehouse, settings).alerts) == alerts
    assert (statuses(warehouse), in_force(warehouse)) == (["stored", "held", "stored"], GOOD)
    assert main(["ingest", "inbox"]) == 0
