"""The measurements of many quantities, from arrays or from one table."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mutau.errors import MutauError, about, listed
from mutau.measurements import Measurements
from mutau.model.arrays import Array
from mutau.readers.correlations import with_correlations
from mutau.readers.objects import from_numbers
from mutau.readers.options import ReadOptions, given
from mutau.readers.plan import Needs
from mutau.readers.rows import Assembler
from mutau.readers.sources import name_of, table_of

NO_AVERAGE = "its quantity has no average"


class Unused(NamedTuple):
    quantity: str
    label: str
    reason: str


class Quantities(NamedTuple):
    """`plain` yields the plain ones of each size together: their places, values and errors."""

    size: int
    data: Callable[[int], Measurements]
    plain: list[tuple[Array, Array, Array]]
    labels: Sequence[str] | None = None
    read: Sequence[Measurements | MutauError] = ()
    left_out: Sequence[Unused] = ()


def _by_size(rows: Mapping[int, tuple[Any, Any]]) -> list[tuple[Array, Array, Array]]:
    places: dict[int, list[int]] = {}
    for index, (values, _) in rows.items():
        places.setdefault(len(values), []).append(index)
    stacks = []
    for each in places.values():
        values, errors = (np.array([rows[index][part] for index in each]) for part in (0, 1))
        if values.dtype.kind in "fiu" and errors.dtype.kind in "fiu":
            stacks.append((np.array(each), values.astype(float), errors.astype(float)))
    return stacks


def from_table(source: Any, by: str, inputs: Any) -> Quantities:
    if matrices := [
        way for way in ("covariance", "correlation") if inputs.pop(way, None) is not None
    ]:
        raise MutauError(f"--by cannot split a {matrices[0]} matrix; use --correlated, or --where")
    options = given(inputs, [*ReadOptions.__annotations__, "correlated"])
    stated = {"correlated": options.pop("correlated")} if "correlated" in options else {}
    with about(name_of(source)):
        table = table_of(source, options)
        if table.matrices:
            raise MutauError("--by cannot split correlated data; choose one quantity with --where")
        assembler = Assembler(table, options, Needs(reserved=(by,)))
        rows: dict[str, list[int]] = {}
        for index, name in enumerate(table.cells(table.find(by, "--by"))):
            rows.setdefault(str(name), []).append(index)
    named: dict[str, Measurements | MutauError] = {}
    left_out: list[Unused] = []
    for name, indices in rows.items():
        label = name or "(blank)"
        found = None
        if not assembler.unwanted.keys() >= set(indices):
            named[label] = found = _one_quantity(assembler, by, name, indices, stated)
        if isinstance(found, Measurements):
            left_out += [Unused(label, row.label, row.reason) for row in found.left_out]
        else:
            left_out += [
                Unused(label, assembler.labels[i], assembler.unwanted.get(i, NO_AVERAGE))
                for i in indices
            ]
    read = list(named.values())

    def data(index: int) -> Measurements:
        if isinstance(one := read[index], MutauError):
            raise one
        return one

    plain = {
        index: (each.values, each.error_plus)
        for index, each in enumerate(read)
        if isinstance(each, Measurements) and each.correlation is None and not each.asymmetric
    }
    return Quantities(len(read), data, _by_size(plain), list(named), read, left_out)


def _one_quantity(
    assembler: Assembler, by: str, name: str, indices: Sequence[int], stated: Mapping[str, Any]
) -> Measurements | MutauError:
    if not name:
        lines = listed(assembler.table.numbers[index] for index in indices)
        return MutauError(f"{assembler.table.place} {lines} has no {by}; fill it in")
    try:
        return with_correlations(assembler.measurements(indices), stated)
    except MutauError as refusal:
        return refusal


def from_arrays(values: Any, errors: Any, inputs: Any) -> Quantities:
    stated = given(inputs, ("error_plus", "error_minus", "labels"))
    sides = [stated[key] for key in ("error_plus", "error_minus") if key in stated]
    if len(sides) != (0 if errors is not None else 2):
        raise MutauError("give errors, or both error_plus and error_minus; or a table, with by")
    values = _rows(values, "values", None)
    plus = _rows(sides[0] if sides else errors, "errors", values)
    minus = _rows(sides[1], "errors", values) if sides else plus
    labels = [str(label) for label in stated["labels"]] if "labels" in stated else None
    if labels is not None and not len(set(labels)) == len(labels) == len(values):
        raise MutauError("give one distinct label for each quantity")

    def data(index: int) -> Measurements:
        upper = plus[index]
        return from_numbers(
            values[index], upper, upper if minus is plus else minus[index], None, None
        )

    if minus is plus and type(values) is type(plus) is np.ndarray and values.shape == plus.shape:
        return Quantities(len(values), data, [(np.arange(len(values)), values, plus)], labels)
    plain = {
        index: (row, upper)
        for index, (row, upper, lower) in enumerate(zip(values, plus, minus, strict=True))
        if _is_plain(row)
        and _is_plain(upper)
        and len(row) == len(upper)
        and (minus is plus or np.array_equal(upper, lower))
    }
    return Quantities(len(values), data, _by_size(plain), labels)


def _is_plain(row: Any) -> bool:
    if isinstance(row, np.ndarray):
        return row.ndim == 1 and row.dtype.kind in "fiu" and not np.ma.is_masked(row)
    return isinstance(row, list | tuple) and all(isinstance(number, float | int) for number in row)


def _rows(numbers: Any, name: str, like: Any) -> Any:
    """A 2-D array of floats if that is what they are, or else a list of rows."""
    rows: Any
    try:
        array = numbers if isinstance(numbers, np.ma.MaskedArray) else np.asarray(numbers)
    except ValueError:
        array = None
    if (
        array is None
        or array.dtype.kind not in "fiu"
        or (
            array is not numbers
            and array.ndim == 2
            and isinstance(numbers, list)
            and any(np.ma.isMaskedArray(row) for row in numbers)
        )
    ):
        rows = list(numbers) if np.iterable(numbers) and not isinstance(numbers, str) else None
    elif array.ndim == 2:
        rows = array.astype(float)
    elif like is not None and array.ndim == 0:
        rows = [np.full(np.shape(row), float(array)) for row in like]
    elif (
        like is not None
        and array.ndim == 1
        and np.ndim(like[0]) == 1
        and not np.ma.is_masked(array)
    ):
        rows = np.broadcast_to(np.array(array, dtype=float), (len(like), len(array)))
    else:
        rows = None
    if rows is None or not len(rows) or (like is not None and len(rows) != len(like)):
        raise MutauError(
            f"the {name} must have one row for each quantity; for one quantity, use average"
        )
    return rows
