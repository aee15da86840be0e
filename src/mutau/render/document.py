"""What an output says, apart from how any format writes it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from mutau.errors import Caveat
from mutau.render.rounding import Quantity

MOST_ROWS = 200


class Number(NamedTuple):
    value: float | None
    spec: str = ".3g"


Piece = str | Quantity | Number | None


class Line(NamedTuple):
    pieces: Sequence[Piece]


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Piece]]


Block = Line | Table | Caveat


class Document(NamedTuple):
    """`records` are the rows of the CSV output, at full precision."""

    headline: Line
    blocks: Sequence[Block]
    records: Callable[[], Iterable[dict[str, Any]]]
    notes: Sequence[str] = ()


def line(*pieces: Piece) -> Line:
    return Line(pieces)


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[Piece]]) -> Table:
    """A table without the columns that are empty."""
    filled = [
        j
        for j in range(len(header))
        if any(row[j] not in (None, "", Number(None, getattr(row[j], "spec", ""))) for row in rows)
    ]
    return Table(title, [header[j] for j in filled], [[row[j] for j in filled] for row in rows])


def cut_short(shown: int, total: int) -> list[Block]:
    return [line(f"Showing {shown} of {total:,} rows; --format csv or json has them all.")] * (
        shown < total
    )
