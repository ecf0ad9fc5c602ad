"""Whoever does a run's tasks: a Dask cluster's workers, or threads of this process. Both give the same numbers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from forecasting.engine.ensemble.attempt import quiet
from forecasting.runtime.progress import Progress

Future = Any  # Dask's or the standard library's. As a task's argument, even in a list or dict, it stands for its result
TASKS_A_WORKER = 3  # of a stream, sent ahead so that no worker waits while the results are stored


@dataclass(frozen=True)
class Chain:
    """A value and the calls that are still to be made on it, each on the result of the one before.

    A chain is sent as one task, so what passes between its calls never piles up in the cluster's memory.
    """

    start: Any  # a value or a Future, as each of the further arguments may be
    calls: tuple[tuple[Callable[..., Any], tuple[Any, ...]], ...] = ()

    def then(self, function: Callable[..., Any], *arguments: Any) -> Chain:
        return Chain(self.start, (*self.calls, (function, arguments)))


class Workers(ABC):
    """As one run uses them."""

    def __init__(self, count: int, progress: Progress) -> None:
        self.count, self.progress = count, progress
        self.devices = {"cpu"}  # those whose results were used
        self.notices: list[str] = []

    @abstractmethod
    def submit(self, function: Callable[..., Any], *arguments: Any, priority: int = 0) -> Future: ...

    @abstractmethod
    def gather(self, stage: str | None, futures: Sequence[Future], also: Sequence[Future] = ()) -> list[Any]:
        """The results of `futures`; `also` only count toward the progress, which a stage without a name keeps quiet."""

    def start_training(
        self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], priority: int = 0
    ) -> Callable[[], list[Future]]:
        """Start `function(*call, device)` for each call. Returns a function that gives a future for each."""
        started = [self.submit(function, *call, "cpu", priority=priority) for call in calls]
        return lambda: started

    def submit_chain(self, chain: Chain) -> Future:
        functions, arguments = zip(*chain.calls, strict=True)
        return self.submit(_forecast_batch, chain.start, list(functions), list(arguments))

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        return self.gather("Model parts", [self.submit(function, item) for item in items])

    def map_training(self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        return self.gather("Model parts", self.start_training(function, calls)())

    def stream(self, function: Callable[..., Any], shared: Any, calls: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        """`function(shared, *call)` for each call, in order. Only a few calls and results are held at a time."""
        kept = self.submit(as_result, shared)
        under_way: deque[Future] = deque()
        for call in calls:
            under_way.append(self.submit(function, kept, *call))
            if len(under_way) >= TASKS_A_WORKER * self.count:
                yield from self.gather(None, [under_way.popleft()])
        while under_way:
            yield from self.gather(None, [under_way.popleft()])

    def _counted(self, stage: str | None, finished: Iterable[Future], total: int) -> Iterator[Future]:
        if stage:
            self.progress(stage, 0, total)
        for done, future in enumerate(finished, 1):
            yield future
            if stage:
                self.progress(stage, done, total)


def as_result(value: Any) -> Any:
    """A task that only brings a value to the workers, who then pass it among themselves."""
    return value


def quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    with quiet():
        return function(*arguments)


def _forecast_batch(value: Any, functions: Sequence[Callable[..., Any]], arguments: Sequence[tuple[Any, ...]]) -> Any:
    for function, others in zip(functions, arguments, strict=True):
        value = function(value, *others)
    return value
