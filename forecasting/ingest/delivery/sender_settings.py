"""Which wholesaler sent a file, a sheet or a table, and so which settings it is read with."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path, PurePath

from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Choices
from forecasting.ingest.messages.wording import listed, quoted, setting
from forecasting.ingest.request import Request
from forecasting.ingest.vocabulary.spelling import name_key, tidy, words
from forecasting.ingest.vocabulary.total_labels import may_be_total
from forecasting.panel import Array
from forecasting.settings import Settings
from forecasting.settings.reading import ReadingSettings, WholesalerSettings


def options_for(settings: Settings, wholesaler: str | None) -> ReadingSettings:
    """Flags come first, then the wholesaler's own table, then `[reading]`."""
    name = configured_name(settings, wholesaler)
    if name is None:
        return settings.reading
    own = settings.wholesalers[name].model_dump(exclude_none=True, exclude=set(settings.reading.flagged))
    return settings.reading.model_copy(update=own)


def with_answer(settings: Settings, wholesaler: str | None, choices: Choices) -> Settings:
    """The settings with the answer to a question about this wholesaler's rows, or without one about anybody's."""
    if not wholesaler:
        update = {**choices, "flagged": (*settings.reading.flagged, *choices)}
        return settings.model_copy(update={"reading": settings.reading.model_copy(update=update)})
    wholesaler = configured_name(settings, wholesaler) or wholesaler
    own = settings.wholesalers.get(wholesaler, WholesalerSettings()).model_copy(update=choices)
    flagged = tuple(key for key in settings.reading.flagged if key not in choices)
    reading = settings.reading.model_copy(update={"flagged": flagged})
    return settings.model_copy(update={"reading": reading, "wholesalers": settings.wholesalers | {wholesaler: own}})


def all_options(settings: Settings) -> list[ReadingSettings]:
    return [settings.reading, *settings.wholesalers.values()]


def mapping_files(settings: Settings) -> frozenset[Path]:
    return frozenset(settings.path(options.mapping).resolve() for options in all_options(settings) if options.mapping)


def request_for_file(asked: Request, path: PurePath, settings: Settings, log: Log) -> Request:
    """A sender that the caller names outranks the name of the file or its folder."""
    sender = asked.wholesaler or _sender_of_file(path, settings, log)
    return replace(asked, wholesaler=sender, options=options_for(settings, sender))


def request_for_sheet(of_file: Request, sheet: str | None, settings: Settings, log: Log) -> Request:
    """A sheet's name is its sender if that is set, or if it is a wholesaler's in the settings."""
    sender = tidy(sheet or "") if of_file.options.wholesaler_from == "sheet" else configured_name(settings, sheet)
    if not sender:
        return of_file
    log.decide("Sender", quoted(sender), "the sheet's name")
    return replace(of_file, wholesaler=sender, options=options_for(settings, sender))


def request_for_table(of_sheet: Request, wholesalers: Array, settings: Settings, log: Log) -> Request:
    """Without a sender, a table that names one wholesaler throughout is read with that wholesaler's settings."""
    sender = of_sheet.wholesaler
    if not sender and not settings.wholesalers:
        return of_sheet
    named = {name_key(name): name for name in wholesalers if name and not may_be_total(name)}
    if sender:
        if others := [name for key, name in named.items() if key != name_key(sender)]:
            log.notice(
                f"its rows name {listed(others)} and are read so, though the sender is {quoted(sender)}. "
                f"To read them as the sender's, name that column in {setting('ignore_columns', 'NAME')}."
            )
    elif len(named) == 1 and (name := configured_name(settings, next(iter(named)))):
        log.decide("Settings", f"those of {quoted(name)}", "its rows name this wholesaler")
        return replace(of_sheet, options=options_for(settings, name))
    return of_sheet


def _sender_of_file(path: PurePath, settings: Settings, log: Log) -> str | None:
    stem, folder = path.name.split(".")[0], path.parent.name
    if (place := settings.reading.wholesaler_from) in ("file", "folder"):
        name = tidy((stem if place == "file" else folder).encode(errors="replace").decode())
        log.decide("Sender", quoted(name), f"the {place}'s name, as set")
        return name or None
    prefixes = [own for own in settings.wholesalers if words(own) and words(stem)[: len(words(own))] == words(own)]
    named_by = {"folder": configured_name(settings, folder), "file": max(prefixes, key=len, default=None)}
    for kind, sender in named_by.items():
        if sender:
            log.decide("Sender", quoted(sender), f"the {kind} is named after this wholesaler of the settings")
            return sender
    return None


def configured_name(settings: Settings, name: str | None) -> str | None:
    """The name as `[wholesalers]` spells it, if it is there."""
    return next((own for own in settings.wholesalers if name and name_key(own) == name_key(name)), None)
