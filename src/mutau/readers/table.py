"""What every format is reduced to: rows of cells, perhaps under a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from mutau.errors import Caveat, MutauError, listed, quoted
from mutau.measurements import MOST_MEASUREMENTS, Published, matching
from mutau.readers.names import Role, meaning
from mutau.readers.notation import Kind, kind
from mutau.readers.units import is_familiar_unit

LONGEST_CELL = 10_000
MOST_COLUMNS = 20_000
_HEADER_WITHIN = 50

_Choice = TypeVar("_Choice")


class Grid(NamedTuple):
    """Rows of text as they stand in a file, with the number of each line or row."""

    format: str
    rows: list[list[str]]
    numbers: Sequence[int]
    place: str = "line"
    comments: Sequence[tuple[int, list[str]]] = ()
    notes: tuple[str, ...] = ()


@dataclass
class Table:
    """A cell is text, or a `Cell` from a format that has structure of its own."""

    format: str
    header: list[str] | None
    rows: list[list[Any]]
    numbers: Sequence[int] = ()
    place: str = "row"
    source: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[Caveat] = field(default_factory=list)
    excluded: dict[int, str] = field(default_factory=dict)
    value_columns: Sequence[int] | None = None  # where the format itself says; labels come first
    missing: tuple[str, ...] = ()  # how the format marks a point that has no value
    unit: str | None = None
    published: Published | None = None
    matrices: dict[str, Any] = field(default_factory=dict)  # "covariance" or "correlation"

    def __post_init__(self) -> None:
        self.numbers = self.numbers or range(1, len(self.rows) + 1)
        check_row_count(len(self.rows))
        for number, row in zip(self.numbers, self.rows, strict=True):
            if len(row) > MOST_COLUMNS or max(map(len, row), default=0) > LONGEST_CELL:
                raise oversized(f"{self.place} {number}")

    @property
    def names(self) -> list[str]:
        """The columns' names; those without one go by their number."""
        header = self.header or [""] * usual_width(self.rows)
        return [name or str(number) for number, name in enumerate(header, 1)]

    def find(self, name: str | int, flag: str) -> int:
        """A column by its name, with or without its unit, or by its number."""
        names, name = self.names, str(name)
        found = matching(name, names) or matching(name, [meaning(each).name for each in names])
        if not found and name.isdecimal() and 1 <= int(name) <= len(names):
            return int(name) - 1
        if len(found) == 1:
            return found[0]
        problem = "more than one column" if found else "no column"
        raise MutauError(
            f"{flag} {name}: there is {problem} of that name; give a column's number, or one of "
            f"{listed(names, 20)}"
        )

    def cells(self, column: int) -> list[Any]:
        return [row[column] if column < len(row) else "" for row in self.rows]


def check_row_count(count: int) -> None:
    if count > MOST_MEASUREMENTS:
        raise MutauError(
            f"there are more than {MOST_MEASUREMENTS:,} rows, which is the limit; split the input"
        )


def oversized(place: str) -> MutauError:
    return MutauError(
        f"{place} has a cell of over {LONGEST_CELL:,} characters or over {MOST_COLUMNS:,} cells, "
        "which are the limits; check that this is a table of measurements"
    )


def usual_width(rows: Sequence[Sequence[Any]]) -> int:
    return max(map(filled_width, rows), default=0)


def filled_width(row: Sequence[Any]) -> int:
    width = len(row)
    while width and row[width - 1] == "":
        width -= 1
    return width


def is_data(row: Sequence[str]) -> bool:
    kinds = [kind(cell) for cell in row[:100]]
    return Kind.MEASUREMENT in kinds or kinds.count(Kind.NUMBER) >= 2


def known_names(row: Sequence[str]) -> int:
    """How many cells name a value or an error, in a row that holds no numbers."""
    if any(kind(cell) >= Kind.NUMBER for cell in row[:100]):
        return 0
    roles = (meaning(cell).role for cell in row[:100] if cell != "-")
    return sum(role in (Role.VALUE, Role.ERROR, Role.END) for role in roles)


def with_header(grid: Grid) -> Table:
    """Tell titles from the header, and the header from the data."""
    rows, numbers = grid.rows, grid.numbers
    table = Table(grid.format, None, rows, numbers, grid.place, notes=list(grid.notes))
    at = _header_row(rows)
    start = at + 1 if at is not None else _after_titles(rows)
    above = range(start if at is None else at)
    if above:
        skipped = listed(
            f"{grid.place} {numbers[i]} {quoted(' '.join(rows[i]).strip())}" for i in above
        )
        table.notes.append(f"taken as a title: {skipped}")
    if any(is_data(rows[i]) for i in above):
        message = f"Numbers above the header were not read ({skipped}). Move them if they are data."
        table.warnings.append(Caveat("unread-rows", message))
    comments = list(grid.comments)
    if at is not None:
        table.header = rows[at][: max(filled_width(rows[at]), 1)]
        if start < len(rows) and _holds_units(rows[start], table.header):
            units = [cell.strip("()[] ").removeprefix("-") for cell in rows[start]] + [""] * len(
                table.header
            )
            table.header = [
                f"{a} ({b})" if b else a for a, b in zip(table.header, units, strict=False)
            ]
            start += 1
    table.rows, table.numbers = rows[start:], numbers[start:]
    if table.header is None and table.rows:
        _header_from_comment(table, comments)
    elif table.header and table.rows:
        _fit_header(table, table.header, len(rows[start - 1]))
    if hidden := [number for number, cells in comments if is_data(cells)]:
        table.notes.append(f"commented out, so not read: {grid.place} {listed(hidden)}")
    return table


def _header_row(rows: Sequence[list[str]]) -> int | None:
    top = rows[:_HEADER_WITHIN]
    first_data = next((i for i, row in enumerate(top) if is_data(row)), len(top))
    width = filled_width(rows[first_data]) if first_data < len(top) else 1
    scores = [known_names(row) if filled_width(row) > (width > 1) else 0 for row in top]
    before = [i for i in range(first_data) if scores[i]]
    if before:
        return max(before, key=lambda i: (scores[i], i))
    # Settings above the header, such as "temperature, 20, 0.1", can look like data.
    if later := [i for i, score in enumerate(scores) if score >= 2]:
        return later[0]
    wordy = (
        i for i in range(first_data) if sum(map(bool, top[i])) > 1 and all(map(_is_words, top[i]))
    )
    return next((i for i in wordy if filled_width(top[i]) >= width - 1), None)


def _is_words(cell: str) -> bool:
    """Whether a cell can be a heading or a title, rather than a number gone wrong."""
    return kind(cell) < Kind.NUMBER and not re.search(
        r"^\W*\d(?:\d*[.,(]\d|[\W\d]*$)|(?:±|\+/?-) *\d", cell
    )


def _after_titles(rows: Sequence[list[str]]) -> int:
    def is_title(row: list[str]) -> bool:
        return all(map(_is_words, row)) and sum(map(bool, row)) == 1

    return next((i for i, row in enumerate(rows[:_HEADER_WITHIN]) if not is_title(row)), 0)


def _holds_units(row: list[str], header: list[str]) -> bool:
    cells = [cell for cell in row if cell not in ("", "-")]
    bracketed = all(cell[0] in "([" and cell[-1] in ")]" and not is_data([cell]) for cell in cells)
    unlabelled = row[0] in ("", "-") or meaning(header[0]).role in (Role.VALUE, Role.ERROR)
    return bracketed or (unlabelled and all(is_familiar_unit(cell) for cell in cells))


def _header_from_comment(table: Table, comments: list[tuple[int, list[str]]]) -> None:
    """NumPy and gnuplot keep the header in a comment."""
    width = usual_width(table.rows[:_HEADER_WITHIN])
    for number, cells in reversed(comments):
        if number < table.numbers[0] and len(cells) == width and known_names(cells):
            table.header = cells
            table.notes.append(f"the header is the comment on {table.place} {number}")
            return


def _fit_header(table: Table, header: list[str], written: int) -> None:
    """Unnamed columns at the end keep their place, and R leaves the row names unnamed."""
    header += [""] * (min(written, usual_width(table.rows)) - len(header))
    one_more = all(len(row) == len(header) + 1 and row[-1] for row in table.rows)
    if one_more and table.format != "CSV" and _has_row_names(table, header):
        header.insert(0, "")


def _has_row_names(table: Table, header: list[str]) -> bool:
    first = table.cells(0)
    counted = first == [str(number) for number in range(1, len(first) + 1)]
    numeric = meaning(header[0]).role in (Role.VALUE, Role.ERROR)
    return counted or (numeric and all(kind(cell) is Kind.TEXT for cell in first))


def chosen(choices: dict[str, _Choice], sheet: str | int | None, what: str) -> _Choice:
    """One of a file's sheets or tables, by name or number."""
    names = list(choices)
    if sheet is None and len(names) == 1:
        return choices[names[0]]
    if sheet is None:
        problem = f"there are several {what}s" if names else f"there is no {what} with numbers"
    elif found := matching(str(sheet), names):
        return choices[names[found[0]]]
    elif str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return choices[names[int(sheet) - 1]]
    else:
        problem = f"there is no {what} '{sheet}'"
    remedy = f"choose one with --sheet: {listed(names, 20)}" if names else "check the file"
    raise MutauError(f"{problem}; {remedy}")


def chosen_grid(grids: dict[str, Grid], sheet: str | int | None, what: str) -> Grid:
    """Sheets and tables without numbers, such as notes, are no cause for doubt."""
    if sheet is None and len(grids) > 1:
        grids = {name: grid for name, grid in grids.items() if any(map(is_data, grid.rows[:200]))}
    return chosen(grids, sheet, what)
