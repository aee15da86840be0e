"""Many averages at once."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Unpack

import numpy as np

from mutau import methods
from mutau.averaging import Options, split
from mutau.checks import PriorChoice, chosen_prior
from mutau.display import Displayed
from mutau.errors import Caveat, MutauError
from mutau.measurements import LARGEST, SMALLEST, WIDEST_RANGE, Measurements
from mutau.methods.hierarchical import DILUTION
from mutau.model.arrays import Array, quiet
from mutau.model.batch import average_batch
from mutau.model.density import ONE_SIGMA
from mutau.model.distribution import checked_level
from mutau.progress import tracked
from mutau.readers.objects import from_numbers
from mutau.readers.options import given
from mutau.readers.sources import split_by
from mutau.result import Result

_CHUNK_ELEMENTS = 250_000
_LARGEST_BATCHED = 2_000


class _Quantities(NamedTuple):
    """`plain` yields the plain ones of each size together: their places, values and errors."""

    size: int
    data: Callable[[int], Measurements]
    plain: list[tuple[Array, Array, Array]]
    labels: Sequence[str] | None = None
    read: Sequence[Measurements | MutauError] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Averages(Displayed):
    """Arrays with one entry for each quantity. One that failed is NaN, and is in `failures`."""

    method: str
    level: float
    n: Array
    value: Array
    error_minus: Array
    error_plus: Array
    scale_factor: Array
    failures: Mapping[str, str]
    _quantities: _Quantities
    _options: dict[str, Any]
    _alone: Array

    def __len__(self) -> int:
        return len(self.value)

    def __repr__(self) -> str:
        return f"<Averages: {len(self)} quantities, {len(self.failures)} failed, {self.method}>"

    @property
    def options(self) -> dict[str, Any]:
        if self.method != "hierarchical":
            return dict(self._options)
        choice = chosen_prior(self._options.get("prior"), self._options.get("alpha"))
        return self._options | choice.options()

    @property
    def low(self) -> Array:
        return self.value - self.error_minus

    @property
    def high(self) -> Array:
        return self.value + self.error_plus

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(self._quantities.labels or map(str, range(1, len(self) + 1)))

    @cached_property
    def units(self) -> tuple[str | None, ...]:
        read: Sequence[object] = self._quantities.read or [None] * len(self)
        return tuple(getattr(data, "unit", None) for data in read)

    @cached_property
    @quiet
    def warnings(self) -> tuple[Caveat, ...]:
        """Those that `average` gives for each quantity, with its label in front."""
        suspect = self._alone.copy()
        choice = _batch_prior(self.method, self._options)
        if choice and choice.prior == "geometric":
            other = _batched(self._quantities, choice._replace(prior="harmonic"), self.level)
            suspect |= ~(self.error_minus + self.error_plus <= DILUTION * (other[1] + other[2]))
        for index, data in enumerate(self._quantities.read):
            suspect[index] |= bool(getattr(data, "warnings", ()))
        places = np.flatnonzero(suspect & np.isfinite(self.value)).tolist()
        return tuple(
            Caveat(code, f"{self.labels[index]}: {message}")
            for index in tracked(places, len(places), "Checking")
            for code, message in self._result(index).warnings
        )

    def _result(self, index: int) -> Result:
        data = self._quantities.data(index)
        return Result(self.method, methods.run(self.method, data, self.level, self._options))

    def _rows(self) -> Iterator[dict[str, Any]]:
        keys = ("value", "low", "high", "error_minus", "error_plus", "scale_factor")
        numbers = np.array([getattr(self, key) for key in keys]).T.tolist()
        for label, n, unit, row in zip(
            self.labels, self.n.tolist(), self.units, numbers, strict=True
        ):
            failure = self.failures.get(label)
            found = dict.fromkeys(keys) if failure else dict(zip(keys, row, strict=True))
            yield {
                "label": label,
                "n": None if failure else n,
                "unit": unit,
                **found,
                "failure": failure,
            }

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "options": self.options,
            "level": self.level,
            "quantities": list(self._rows()),
            "left_out": [
                {"quantity": label, "label": row.label, "reason": row.reason}
                for label, data in zip(self.labels, self._quantities.read, strict=False)
                for row in getattr(data, "left_out", ())
            ],
            "warnings": [caveat._asdict() for caveat in self.warnings],
        }

    def _document(self) -> Any:
        from mutau.render.of_studies import averages_document

        return averages_document(self)


@quiet
def average_many(
    values: Any,
    errors: Any = None,
    *,
    by: str | None = None,
    method: str = "hierarchical",
    level: float = ONE_SIGMA,
    **keywords: Unpack[Options],
) -> Averages:
    """Average each row of 2-D arrays or ragged lists; or each quantity of a table, split `by`.

    `errors` may be one row for all. `labels` name the quantities. Other keywords are `average`'s.

    >>> many = average_many([[10.2, 9.7, 11.05], [5.0], [1, 2]], [[0.3, 0.5, 0.25], [1.0], [1, 0]])
    >>> many.value.round(2).tolist(), list(many.failures)
    ([10.51, 5.0, nan], ['3'])
    """
    options, inputs = split(keywords)
    methods.checked_method(method, options)
    level, choice = checked_level(level), _batch_prior(method, options)
    if by is not None and errors is not None:
        raise MutauError("by splits a table; with arrays, give one row for each quantity instead")
    quantities = (
        _from_arrays(values, errors, inputs) if by is None else _from_table(values, by, inputs)
    )
    if not quantities.size:
        raise MutauError("there are no quantities; give at least one")
    found = _batched(quantities, choice, level)
    sizes, alone, failures = np.zeros(quantities.size, dtype=int), np.isnan(found[0]), {}
    for places, block, _ in quantities.plain:
        sizes[places] = block.shape[1]
    for index in tracked(np.flatnonzero(alone).tolist(), int(alone.sum()), "Averaging"):
        try:
            one = methods.run(method, quantities.data(index), level, options)
            found[:, index] = one.value, one.error_minus, one.error_plus, one.scale_factor()
            sizes[index] = len(one.data)
        except MutauError as refusal:
            failures[quantities.labels[index] if quantities.labels else str(index + 1)] = str(
                refusal
            )
    found.setflags(write=False)
    value, minus, plus, scale = found
    return Averages(
        method, level, sizes, value, minus, plus, scale, failures, quantities, options, alone
    )


def _batch_prior(method: str, options: dict[str, Any]) -> PriorChoice | None:
    """The prior, if these averages can run in a batch."""
    if method != "hierarchical":
        return None
    choice = chosen_prior(options.get("prior"), options.get("alpha"))
    return choice if isinstance(choice.prior, str) and "groups" not in options else None


def _batched(quantities: _Quantities, choice: PriorChoice | None, level: float) -> Array:
    """NaN for whatever needs to go alone, which includes all that will be refused."""
    found = np.full((4, quantities.size), np.nan)
    if choice is None:
        return found
    chunks = [
        (places[start:end], values[start:end], errors[start:end])
        for places, values, errors in quantities.plain
        if 0 < values.shape[1] <= _LARGEST_BATCHED
        for start in range(0, len(places), _CHUNK_ELEMENTS // values.shape[1])
        for end in [start + _CHUNK_ELEMENTS // values.shape[1]]
    ]
    for places, *rows in tracked(chunks, len(chunks), "Averaging"):
        values, errors = (np.ascontiguousarray(part.T) for part in rows)
        size, least, most = abs(values).max(axis=0), errors.min(axis=0), errors.max(axis=0)
        fine = (least >= SMALLEST) & (
            np.maximum(2 * size, most) <= np.minimum(WIDEST_RANGE * least, LARGEST)
        )
        if not fine.all():
            places, values, errors = places[fine], values[:, fine], errors[:, fine]
        try:
            found[:, places] = average_batch(
                values, errors, choice.prior, choice.alpha or 0.0, level
            )
        except MutauError:  # too few measurements for this prior; each is refused by name later
            continue
    return found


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


def _from_table(source: Any, by: str, inputs: Any) -> _Quantities:
    named = split_by(source, by, inputs)
    read = list(named.values())

    def data(index: int) -> Measurements:
        if isinstance(found := read[index], MutauError):
            raise found
        return found

    plain = {
        index: (each.values, each.error_plus)
        for index, each in enumerate(read)
        if isinstance(each, Measurements) and each.correlation is None and not each.asymmetric
    }
    return _Quantities(len(read), data, _by_size(plain), list(named), read)


def _from_arrays(values: Any, errors: Any, inputs: Any) -> _Quantities:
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
        return _Quantities(len(values), data, [(np.arange(len(values)), values, plus)], labels)
    plain = {
        index: (row, upper)
        for index, (row, upper, lower) in enumerate(zip(values, plus, minus, strict=True))
        if _is_plain(row)
        and _is_plain(upper)
        and len(row) == len(upper)
        and (minus is plus or np.array_equal(upper, lower))
    }
    return _Quantities(len(values), data, _by_size(plain), labels)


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
