"""The data arguments that every public function shares."""

import os
from typing import Any, Unpack

import numpy as np

from mutau.errors import MutauError, about, listed
from mutau.measurements import UNSTATED_ERROR, Measurements
from mutau.model.arrays import quiet
from mutau.readers.correlations import with_correlations
from mutau.readers.examples import path_of
from mutau.readers.files import file_table
from mutau.readers.notation import Kind, is_limit, kind
from mutau.readers.objects import from_numbers, object_table
from mutau.readers.options import Inputs, ReadOptions, given
from mutau.readers.plan import Needs
from mutau.readers.records import results_table
from mutau.readers.rows import Assembler
from mutau.readers.spaced import split_label
from mutau.readers.table import Table

_WAYS = ("covariance", "correlation", "correlated")
_EVERYTHING = Needs()


@quiet
def read(source: Any, **options: Unpack[Inputs]) -> Measurements:
    """Read measurements from a file, "-", "example:NAME", "pdg:ID", text or a Python object.

    The keywords are the command's reading flags, such as `value`, `error`, `where` and `sheet`.

    >>> data = read(["A: 10.2(3)", "B: 9.7 +- 0.5", "C: <12"])
    >>> data.values.tolist(), data.error_plus.tolist(), data.left_out[0].reason
    ([10.2, 9.7], [0.3, 0.5], 'a limit, <12')
    """
    return gather(source, None, options)


def gather(values: Any, errors: Any, inputs: Inputs, needs: Needs = _EVERYTHING) -> Measurements:
    if values is None and not needs.values:
        sized = (errors, inputs.get("error_plus"), inputs.get("covariance"))
        values = np.zeros(next((np.shape(part)[:1] for part in sized if part is not None), 0))
    if errors is not None and not inputs:
        return from_numbers(values, errors, errors, None, None)
    options = given(inputs, Inputs.__annotations__)
    stated = {way: options.pop(way) for way in _WAYS if way in options}
    plus, minus = options.pop("error_plus", None), options.pop("error_minus", None)
    if (plus is None) != (minus is None) or (plus is not None and errors is not None):
        raise MutauError("give either errors, or both error_plus and error_minus")
    if errors is not None:
        plus = minus = errors
    elif plus is None and "covariance" in stated and _are_numbers(values):
        plus = minus = UNSTATED_ERROR
    if plus is not None:
        labels, unit = options.pop("labels", None), options.pop("unit", None)
        _refuse_unused(options, "plain numbers")
        return with_correlations(from_numbers(values, plus, minus, labels, unit), stated)
    if isinstance(values, Measurements):
        _refuse_unused(options, "data that are already read; pass them to read")
        return with_correlations(values, stated)
    with about(name_of(values)):
        table = table_of(values, options)
        needs = needs._replace(errors="covariance" not in stated | table.matrices)
        data = Assembler(table, options, needs).measurements(range(len(table.rows)))
        data = with_correlations(data, table.matrices)
    return with_correlations(data, stated)


def _are_numbers(values: Any) -> bool:
    try:
        array = np.asarray(values)
    except ValueError:
        return False
    return array.dtype.kind in "fiu" and array.ndim <= 1


def _refuse_unused(options: ReadOptions, what: str) -> None:
    if options:
        raise MutauError(f"drop {listed(options)}: such options do not apply to {what}")


def is_result_text(source: str) -> bool:
    """Whether an argument is a measurement, rather than the name of a file."""
    text = split_label(source)[1]
    looks_numeric = kind(text) >= Kind.NUMBER or is_limit(text) or "±" in text or "+-" in text
    return looks_numeric and not os.path.exists(source) and not source.startswith("pdg:")


def name_of(source: Any) -> str:
    if not isinstance(source, str | os.PathLike) or is_result_text(os.fspath(source)):
        return ""
    return "standard input" if source == "-" else str(os.fspath(source))


def table_of(source: Any, options: Any) -> Table:
    if "labels" in options:
        raise MutauError("labels go with plain numbers; for a table, name a column with label")
    name = name_of(source)
    if name.startswith("pdg:"):
        from mutau.readers.review import review_table

        table = review_table(name.removeprefix("pdg:").strip())
    elif name:
        table = file_table(path_of(os.fspath(source)), options)
    elif isinstance(source, str):
        table = results_table([source], "text", "item")
    elif hasattr(source, "read"):
        raise MutauError("give the file's path, rather than an open file")
    else:
        table = object_table(source)
    table.source = name
    return table
