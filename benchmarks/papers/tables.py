"""Results as Markdown on the screen and as CSV in the results folder."""

import polars as pl

from benchmarks.reference import RESULTS


def save(name: str, table: pl.DataFrame) -> None:
    RESULTS.mkdir(exist_ok=True)
    table.write_csv(RESULTS / f"papers-{name}.csv")


def show(title: str, table: pl.DataFrame, decimals: int = 2) -> None:
    def line(cells: list[str]) -> str:
        return f"| {' | '.join(cells)} |"

    def text(cell: object) -> str:
        return "" if cell is None else f"{cell:,.{decimals}f}" if isinstance(cell, float) else str(cell)

    rows = [line([text(cell) for cell in row]) for row in table.iter_rows()]
    print(f"\n{title}\n", line(table.columns), line(["---"] * table.width), *rows, sep="\n", flush=True)
