import polars as pl
import pytest

from forecasting.planning.changes import typed_over


@pytest.mark.parametrize(
    ("exact", "typed", "is_change"),
    [
        (21551.4, 21551, False),
        (21551.4, 21551.4, False),
        (21551.4, 21552, True),
        (21551.4, 21550, True),
        (57.46, 58, False),  # exported as 57.5
        (0.449, 0.5, False),  # exported as 0.45
        (57.34, 57.4, True),
        (0.44, 0, True),
        (1.5, 2, True),
        (0.001, 0, False),
        (None, 5, True),
    ],
)
def test_a_rounding_in_a_sheet_is_no_change(exact, typed, is_change):
    cells = pl.DataFrame([(exact, typed), (1.5, 1.5)], {"final": pl.Float64, "override": pl.Float64}, orient="row")
    assert len(typed_over(cells)) == is_change
