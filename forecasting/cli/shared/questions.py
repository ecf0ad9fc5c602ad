"""Puts the reader's questions on a terminal. Anywhere else they are errors that name the flags."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from forecasting.errors import InputError
from forecasting.settings import Settings, settings_file

if TYPE_CHECKING:
    from forecasting.ingest import Question, Reading
    from forecasting.ingest.messages.question import Answer


def read_asking(read: Callable[[Settings], Reading], settings: Settings) -> Reading:
    """Reads again with each answer, which holds for this delivery only unless the user has it kept."""
    from forecasting.ingest import OpenQuestion

    answered: dict[str | None, dict[str, Any]] = {}  # by wholesaler
    while True:
        try:
            reading = read(settings)
        except OpenQuestion as error:
            answer = _ask(error.question) if sys.stdin.isatty() and sys.stderr.isatty() else None
            if answer is None:
                raise
            wholesaler = error.question.wholesaler and _as_in_settings(error.question.wholesaler, settings)
            answered.setdefault(wholesaler, {}).update(answer.settings)
            settings = _with_answer(settings, wholesaler, answer)
        else:
            for wholesaler, choices in answered.items():
                _offer_to_keep(wholesaler, choices)
            return reading


def _ask(question: Question) -> Answer | None:
    numbered = {str(number): answer for number, answer in enumerate(question.answers, 1)}
    print(
        question.heading, *(f"  {number}. {answer}" for number, answer in numbered.items()), sep="\n", file=sys.stderr
    )
    while reply := _reply("Which? Type its number, or nothing to stop: "):
        if reply in numbered:
            return numbered[reply]
    return None


def _reply(prompt: str) -> str:
    print(prompt, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower()


def _as_in_settings(wholesaler: str, settings: Settings) -> str:
    from forecasting.ingest import name_key

    return next((name for name in settings.wholesalers if name_key(name) == name_key(wholesaler)), wholesaler)


def _with_answer(settings: Settings, wholesaler: str | None, answer: Answer) -> Settings:
    from forecasting.settings.reading import WholesalerSettings

    if wholesaler is None:
        update = {**answer.settings, "flagged": (*settings.reading.flagged, *answer.settings)}
        return settings.model_copy(update={"reading": settings.reading.model_copy(update=update)})
    own = settings.wholesalers.get(wholesaler, WholesalerSettings()).model_copy(update=answer.settings)
    flagged = tuple(key for key in settings.reading.flagged if key not in answer.settings)
    reading = settings.reading.model_copy(update={"flagged": flagged})
    return settings.model_copy(update={"reading": reading, "wholesalers": settings.wholesalers | {wholesaler: own}})


def _offer_to_keep(wholesaler: str | None, choices: dict[str, Any]) -> None:
    """Without a wholesaler nothing is kept: in `[reading]` it would apply to everybody's files."""
    from forecasting.ingest.messages.question import as_flags
    from forecasting.ingest.messages.wording import quoted
    from forecasting.settings.keeping import keep_for_wholesaler

    file = settings_file()
    if wholesaler and _reply(f"Keep this for {quoted(wholesaler)} in {file.name}? [y/N] ") in ("y", "yes"):
        try:
            return keep_for_wholesaler(file, wholesaler, choices)
        except InputError as error:  # the file has been read all the same
            print(f"Not kept: {error}", file=sys.stderr)
    print(f"Next time, pass {as_flags(choices)}", file=sys.stderr)
