"""The stages that compute, part by part, from the last one whose result is stored. They log what they did.

They import the engine only when called: it is slow to load, and not needed for a month that is up to date.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from forecasting.engine.result import STEPS
from forecasting.pipeline.monthly.tally import Tally
from forecasting.warehouse import Database, Warehouse, stage_results
from forecasting.warehouse.runs import RunRequest

if TYPE_CHECKING:
    from forecasting.engine.handover import Frames
    from forecasting.engine.run import Forecasting
    from forecasting.engine.steps import Done

log = logging.getLogger(__name__)
T = TypeVar("T")

TRAIN = STEPS[-1]


@dataclass(frozen=True)
class Stages:
    warehouse: Warehouse
    request: RunRequest
    forecasting: Forecasting
    computed: list[Done] | None = None  # every part through every stage, if that has been done already

    def to_do(self, last: str) -> list[str]:
        """The stages up to `last` that follow the furthest one stored for these very inputs."""
        names, request = STEPS[: STEPS.index(last) + 1], self.request
        stored = self.warehouse.attempt(lambda db: stage_results.stages(db, request.month, request.fingerprint))
        done = max((number for number, name in enumerate(names, 1) if name in stored), default=0)
        if done:
            log.info("Using the stored result of %s.", names[done - 1])
        elif len(names) > 1:
            log.info("No result is stored for these sales and settings, so the work starts at %s.", names[0])
        return names[done:]

    def store(self, stage: str) -> None:
        """Compute one stage from the stored result of the one before."""
        key = self._key(stage)

        def write(db: Database, parts: Iterable[Done]) -> None:
            if stage not in stage_results.stages(db, key.month, key.fingerprint):  # or only a commit's answer was lost
                for number, done in enumerate(parts):
                    stage_results.store(db, key, number, done.frames)
            self.warehouse.take_turn(db)

        self.warehouse.attempt(lambda db: stage_results.make_room(db, key), write=True)
        self.in_one_transaction(lambda: self.compute([stage]), write)

    def compute(self, stages: list[str]) -> Generator[Done]:
        """With no stage left to do, each part has the stored frames of the last, and no worker is started."""
        from forecasting.engine.steps import Done

        forecasting = self.forecasting
        if not stages:
            for number, series in enumerate(forecasting.parts):
                yield Done(forecasting.source.read(series), self._stored(TRAIN, number), {})
            return
        tally, before = Tally(self.request.settings), STEPS[: STEPS.index(stages[0])]
        taken = forecasting.take(stages, lambda part: self._stored(before[-1], part) if before else {})
        for done in self.computed or taken:
            tally.add(done.frames, done.counts)
            yield done
        for sentence in tally.sentences(stages):
            log.info("%s", sentence)

    def in_one_transaction(
        self, parts: Callable[[], Generator[Any]], write: Callable[[Database, Iterable[Any]], T]
    ) -> T:
        """`write` the parts as they come, while other writers go on. It must take its turn before it returns.

        If the server restarts, all is done again. A single part is computed beforehand, and so only once.
        """
        whole = list(parts()) if len(self.forecasting.parts) == 1 else None

        def attempt(db: Database) -> T:
            if whole:
                return write(db, whole)
            with closing(parts()) as coming:
                return write(db, coming)

        return self.warehouse.attempt(attempt, write=True, turn=False)

    def _stored(self, stage: str, part: int) -> Frames:
        return self.warehouse.attempt(lambda db: stage_results.load(db, self._key(stage), part))

    def _key(self, stage: str) -> stage_results.Key:
        return stage_results.Key(self.request.month, self.request.fingerprint, stage)
