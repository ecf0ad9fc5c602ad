"""Who sent a file, and which settings therefore apply."""

from __future__ import annotations

from pathlib import PurePath

from forecasting.ingest.notes import Notes, quoted
from forecasting.ingest.values.names import name_key, tidy
from forecasting.ingest.vocabulary import words
from forecasting.settings import Settings
from forecasting.settings.reading import ReadingSettings


def configured_name(settings: Settings, name: str | None) -> str | None:
    """The name as `[wholesalers]` spells it, if it is there."""
    return next((own for own in settings.wholesalers if name and name_key(own) == name_key(name)), None)


def options_for(settings: Settings, wholesaler: str | None) -> ReadingSettings:
    """Flags come first, then the wholesaler's own table, then `[reading]`."""
    name = configured_name(settings, wholesaler)
    if name is None:
        return settings.reading
    own = settings.wholesalers[name].model_dump(exclude_none=True, exclude=set(settings.reading.flagged))
    return settings.reading.model_copy(update=own)


def sender_of_file(path: PurePath, settings: Settings, notes: Notes) -> str | None:
    """From the name of the file or its folder: as set, or where that is a wholesaler's in the settings."""
    stem = path.name.split(".")[0]
    if (origin := settings.reading.wholesaler_from) in ("file", "folder"):
        name = tidy((stem if origin == "file" else path.parent.name).encode(errors="replace").decode())
        notes.decide("Sender", quoted(name), f"the {origin}'s name, as set")
        return name or None
    starts = [own for own in settings.wholesalers if words(own) and words(stem)[: len(words(own))] == words(own)]
    for origin_name, found in (
        ("folder", configured_name(settings, path.parent.name)),
        ("file", max(starts, key=len, default=None)),
    ):
        if found:
            notes.decide("Sender", quoted(found), f"the {origin_name} is named after this wholesaler of the settings")
            return found
    return None


def sender_of_sheet(sheet: str | None, settings: Settings, options: ReadingSettings, notes: Notes) -> str | None:
    name = tidy(sheet or "") if options.wholesaler_from == "sheet" else configured_name(settings, sheet)
    if name:
        notes.decide("Sender", quoted(name), "the sheet's name")
    return name or None
