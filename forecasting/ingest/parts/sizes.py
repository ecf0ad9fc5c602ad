"""How much is in memory at a time."""

import numpy as np

from forecasting.panel import Array

FROM_BYTES = 2**24  # of text. A smaller delivery is read whole, which takes no more memory than its parts would
BLOCK_BYTES = 2**22  # of text that is parsed at once
CELL_BYTES = 6  # about, as text
PART_ROWS = 250_000  # about; a product is never divided. Fewer would save little memory, and cost time
EXCERPT_ROWS = 4_000  # in each stretch of an excerpt: more than are searched for the header and for times of day
LOOKAHEAD_BYTES = 2**18  # for the end of a row whose quoted cells have line breaks


def parts_for(rows: int) -> int:
    return max(-(-rows // PART_ROWS), 1)


def parts_of(rows: Array) -> Array:
    """The part of each group, such as a product, from its number of rows. Neighbours share one."""
    return (np.cumsum(rows) - rows) // PART_ROWS


class NeedsWhole(Exception):
    """The delivery cannot be read in parts. The text says why, as in "its periods run across"."""
