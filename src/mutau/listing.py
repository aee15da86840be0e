"""Every row of an input, with what a method made of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, overload

import numpy as np

from mutau.errors import Caveat
from mutau.measurements import Measurements
from mutau.methods.solution import Spread
from mutau.model.arrays import Array, quiet
from mutau.version import FORMAT_VERSION, __version__

_BLOCK = 256


class Entry(NamedTuple):
    """One row. `shift` is how far it was pulled in: the median of `theta` less `value`."""

    label: str
    value: float | None
    error_plus: float | None
    error_minus: float | None
    used: bool
    reason: str | None = None
    theta: Spread | None = None
    shift: float | None = None
    weight: float | None = None
    sets_scale: bool | None = None


class Listing(Sequence[Entry]):
    """The θ_i are worked out a block at a time, so a glance at a long list stays quick."""

    def __init__(
        self,
        data: Measurements,
        true_values: Callable[[slice], Array | None] | None = None,
        weights: Array | None = None,
        sets_scale: Array | None = None,
    ) -> None:
        self._data, self._true_values = data, true_values
        self._weights, self._sets_scale = weights, sets_scale
        self._left_out = {row.position: row for row in data.left_out}
        self._blocks: dict[int, list[Entry]] = {}

    def __len__(self) -> int:
        return len(self._data) + len(self._left_out)

    @overload
    def __getitem__(self, index: int) -> Entry: ...

    @overload
    def __getitem__(self, index: slice) -> list[Entry]: ...

    def __getitem__(self, index: int | slice) -> Entry | list[Entry]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        position = range(len(self))[index]
        if row := self._left_out.get(position):
            return Entry(row.label, row.value, row.error_plus, row.error_minus, False, row.reason)
        block, place = divmod(int(np.searchsorted(self._data.positions, position)), _BLOCK)
        if block not in self._blocks:
            self._blocks[block] = self._entries(slice(block * _BLOCK, (block + 1) * _BLOCK))
        return self._blocks[block][place]

    def __iter__(self) -> Iterator[Entry]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return repr(self[:20]) + (" ..." if len(self) > 20 else "")

    @quiet
    def _entries(self, rows: slice) -> list[Entry]:
        data = self._data
        values, nothing = data.values[rows], [None] * len(data.values[rows])
        found = self._true_values(rows) if self._true_values else None
        columns = (
            data.labels[rows],
            *(part[rows].tolist() for part in (data.values, data.error_plus, data.error_minus)),
            [True] * len(values),
            nothing,
            nothing if found is None else map(Spread._make, found.T.tolist()),
            nothing if found is None else (found[0] - values).tolist(),
            *(
                nothing if part is None else part[rows].tolist()
                for part in (self._weights, self._sets_scale)
            ),
        )
        return list(map(Entry._make, zip(*columns, strict=True)))


def inputs_to_dict(
    data: Measurements, entries: Iterable[Entry], warnings: Iterable[Caveat]
) -> dict[str, Any]:
    """The part of every JSON output that records the input, and that `mutau.read` reads back."""
    rows = [
        {**entry._asdict(), "theta": entry.theta and entry.theta._asdict()} for entry in entries
    ]
    for row in rows:
        row.update(components={}, columns={})
    for index, position in enumerate(data.positions.tolist()):
        rows[position]["columns"] = {name: cells[index] for name, cells in data.columns.items()}
        rows[position]["components"] = {
            name: {key: float(array[index]) for key, array in component._asdict().items()}
            for name, component in data.components.items()
        }
    reading = data.reading
    return {
        "unit": data.unit,
        "warnings": [caveat._asdict() for caveat in warnings],
        "measurements": rows,
        "measurement_correlation": None if data.correlation is None else data.correlation.tolist(),
        "published": data.published and data.published._asdict(),
        "reading": reading
        and {**reading._asdict(), "columns": dict(reading.columns), "notes": list(reading.notes)},
        "format_version": FORMAT_VERSION,
        "mutau_version": __version__,
    }
