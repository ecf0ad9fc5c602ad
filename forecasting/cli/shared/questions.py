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
    from forecasting.ingest.delivery.sender_settings import configured_name, with_answer

    answered: dict[str | None, dict[str, Any]] = {}  # by wholesaler
    while True:
        try:
            reading = read(settings)
        except OpenQuestion as error:
            answer = _ask(error.question) if sys.stdin.isatty() and sys.stderr.isatty() else None
            if answer is None:
                raise
            wholesaler = configured_name(settings, error.question.wholesaler) or error.question.wholesaler
            answered.setdefault(wholesaler, {}).update(answer.settings)
            settings = with_answer(settings, wholesaler, answer.settings)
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
