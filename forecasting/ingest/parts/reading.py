"""Reads a delivery in parts if it is large and can be, and else whole."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from forecasting.ingest import limits
from forecasting.ingest.delivery.sender_settings import mapping_files
from forecasting.ingest.formats.unpacking import Unpacker, unreadable
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import printable
from forecasting.ingest.parts import sizes
from forecasting.ingest.parts.files import size_as_text
from forecasting.ingest.sales import Reading, read_sales, request_for_delivery
from forecasting.settings import Settings


def read_any_size(  # noqa: PLR0913 (those of `read_sales`)
    source: Path,
    settings: Settings,
    *,
    wholesaler: str | None = None,
    also: Sequence[str] = (),
    received: date | None = None,
    restates: bool = False,
    whole_up_to: int = 0,
) -> Reading:
    """As `read_sales`. To keep memory flat, use the reading's `parts` and not its `rows`.

    Reading whole is quicker, so a caller with memory to spare may have that for text of up to `whole_up_to` bytes.
    """
    name, why_whole = printable(source.name or str(source)), None
    if _size(source, settings, Log(name)) > max(sizes.FROM_BYTES, whole_up_to):
        from forecasting.ingest.parts.delivery import read_in_parts  # a small delivery need not wait for it to load

        request = request_for_delivery(settings, wholesaler, also, received)
        try:
            return read_in_parts(source, settings, request, restates, Log(name))
        except sizes.NeedsWhole as cause:
            why_whole = str(cause)
        except OSError as error:
            raise unreadable(source, error) from None
    try:
        return read_sales(source, settings, wholesaler=wholesaler, also=also, received=received, restates=restates)
    except limits.TooLarge as error:
        if why_whole is None:
            raise
        raise limits.TooLarge(f"{error} It cannot be read in parts: {why_whole}.") from None


def _size(source: Path, settings: Settings, log: Log) -> int:
    """A pipe has none, and what cannot be opened is for `read_sales` to refuse."""
    with suppress(OSError):
        return sum(map(size_as_text, filter(Path.is_file, Unpacker(log).paths(source, mapping_files(settings)))))
    return 0
