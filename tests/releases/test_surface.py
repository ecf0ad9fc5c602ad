"""What a release offered keeps working. Each folder here is a release's record, and is never edited."""

import hashlib
from pathlib import Path

import pytest

from forecasting.runtime.bundled import bundled
from tests.releases.surface import surface

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/surface.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@each_release
def test_no_command_flag_setting_route_or_view_column_is_lost(release, warehouse):
    released, offered = (release / "surface.txt").read_text().splitlines(), set(surface(warehouse))
    assert [line for line in released if line not in offered] == []


@each_release
def test_released_migrations_are_never_edited(release):
    for line in (release / "migrations.sha256").read_text().splitlines():
        digest, name = line.split()
        assert hashlib.sha256((bundled("sql") / "migrations" / name).read_bytes()).hexdigest() == digest, name
