"""The one place that decides what each column of a table means."""

from collections.abc import Sequence
from typing import NamedTuple

from mutau.errors import Caveat, MutauError, listed
from mutau.readers import names
from mutau.readers.column import Column, columns_of
from mutau.readers.error_columns import ErrorSource, error_sources
from mutau.readers.names import Role
from mutau.readers.options import ReadOptions, several
from mutau.readers.parts import is_total
from mutau.readers.table import Table
from mutau.readers.units import is_familiar_unit


class Needs(NamedTuple):
    """What the caller will do with the data."""

    reserved: tuple[str, ...] = ()  # columns that have another use, so are not the value
    values: bool = True
    errors: bool = True


class Plan(NamedTuple):
    value: Column | None
    errors: list[ErrorSource]
    label: Column | None
    unit: Column | None
    switch: Column | None  # an include or exclude column
    kept: list[Column]
    warnings: list[Caveat]

    def described(self) -> tuple[tuple[str, str], ...]:
        roles = {
            "label": self.label,
            "value": self.value,
            "unit": self.unit,
            "include": self.switch,
        }
        found = {role: column.title for role, column in roles.items() if column}
        if self.errors:
            found["error"] = ", ".join(source.described() for source in self.errors)
        return tuple(
            (role, found[role])
            for role in ("label", "value", "error", "unit", "include")
            if role in found
        )


def plan_for(table: Table, options: ReadOptions, needs: Needs) -> Plan:
    columns = columns_of(table)
    label = _stated(table, columns, options.get("label"), "--label")
    reserved = [columns[table.find(name, "column")] for name in needs.reserved]
    for column in [*reserved, *([label] if label else [])]:
        column.role = Role.COUNT
    value = _stated(table, columns, options.get("value"), "--value")
    if table.header is None:
        options = _by_position(columns, value, options, needs)
        value = _stated(table, columns, options.get("value"), "--value")
    elif value is None:
        present = any((c.role is Role.VALUE and c.has_numbers) or c.measured for c in columns)
        value = _value(table, columns, options) if needs.values or present else None
    errors = error_sources(table, columns, value, options)
    taken = {value, *(column for source in errors for column in (source.plus, source.minus))}
    if value and any(value in (source.plus, source.minus) for source in errors):
        raise MutauError(f"{value} cannot be both the value and an error; name another column")
    if (
        needs.errors
        and not errors
        and not (
            value and (value.measured or not value.numeric or options.get("notation") == "ensdf")
        )
    ):
        raise MutauError(
            f"no column of errors was found among {listed(columns, 20)}; name it with --error, "
            "or write each value with its error, as in 10.2(3) (for 10.2 3, use --notation ensdf)"
        )
    free = [column for column in columns if column not in taken]
    if table.value_columns is not None:
        kept = [column for column in free if column.index not in table.value_columns]
        return Plan(value, errors, label or columns[0], None, None, kept, [])
    unit = _first(free, Role.UNIT)
    switch = _first(free, Role.INCLUDE, Role.EXCLUDE)
    label = label or _label([column for column in free if column not in (unit, switch)], reserved)
    return Plan(value, errors, label, unit, switch, free, _unused(free, errors))


def _stated(
    table: Table, columns: Sequence[Column], name: str | int | None, flag: str
) -> Column | None:
    return None if name is None else columns[table.find(name, flag)]


def _first(columns: Sequence[Column], *roles: Role) -> Column | None:
    found = [column for column in columns if column.role in roles]
    if len(found) > 1:
        raise MutauError(f"{found[0]} and {found[1]} have the same job; remove or rename one")
    return found[0] if found else None


def _value(table: Table, columns: Sequence[Column], options: ReadOptions) -> Column:
    named = [c for c in columns if c.role is Role.VALUE and c.has_numbers]
    measured = [c for c in columns if c.measured and c.role in (Role.OTHER, Role.VALUE, Role.ERROR)]
    if table.value_columns is not None:
        candidates = [columns[index] for index in table.value_columns]
    elif measured and not any(c.role is Role.ERROR and not c.measured for c in columns):
        candidates = _best([c for c in measured if c in named]) or measured
    else:
        stated = {table.names[table.find(n, "--error")] for n in _error_names(table, options)}
        unnamed = [
            c for c in columns if c.may_be_value and c.title not in stated and not c.counts_rows
        ]
        with_error = [c for c in unnamed if _has_own_error(c, columns)]
        strong = [c for c in named if c.meaning.rank < 2]
        candidates = _best(strong) or _best(named, columns) or with_error or unnamed
        candidates = candidates or [c for c in columns if c.role is Role.VALUE]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise MutauError(f"the value may be any of {listed(candidates)}; choose with --value")
    raise MutauError(
        f"no column of values was found among {listed(columns, 20)}; name it with --value"
    )


def _error_names(table: Table, options: ReadOptions) -> list[str]:
    stated = several(options.get("error"))
    return [
        part for name in stated for part in ([name] if name in table.names else name.split("/"))
    ]


def _best(named: Sequence[Column], columns: Sequence[Column] = ()) -> list[Column]:
    best = [c for c in named if c.meaning.rank == min(each.meaning.rank for each in named)]
    errors = [column.index for column in columns if column.role is Role.ERROR]
    # In "x, y, error" the value is y, but in "x, u, y" it is in doubt.
    if [c.meaning.name.lower() for c in best] == ["x", "y"] and max(errors, default=0) > best[
        1
    ].index:
        return best[1:]
    return best


def _has_own_error(column: Column, columns: Sequence[Column]) -> bool:
    """As "mass" has in "mass_err"."""
    words = set(column.meaning.words)
    return bool(words) and any(
        c.role is Role.ERROR and words <= set(c.meaning.words) for c in columns
    )


def _by_position(
    columns: Sequence[Column], value: Column | None, options: ReadOptions, needs: Needs
) -> ReadOptions:
    """Without a header, only "value, error" and a column of whole measurements are clear."""
    numeric = [c for c in columns if c.numeric and c.role is Role.OTHER]
    for column in columns[numeric[-1].index + 1 :] if numeric else ():
        if column.filled and all(is_familiar_unit(cell) for cell in column.filled):
            column.role = Role.UNIT
    if "error" in options:
        numeric = [
            c for c in numeric if c.title not in "/".join(several(options["error"])).split("/")
        ]
    measured = [column for column in numeric if column.measured]
    if value is None and len(measured) == 1 and numeric[-1] is measured[0]:
        return {**options, "value": measured[0].title}
    if (
        value is None
        and len(numeric) == 3
        and numeric[0].holds_years
        and not numeric[1].every(r"\d+")
    ):
        numeric = numeric[1:]
    value = value or (numeric[0] if numeric and not numeric[0].holds_years else None)
    rest = [column for column in numeric if value and column.index > value.index]
    if value and not rest:
        return {**options, "value": value.title}
    if value and len(rest) == 1 and not measured and "error" not in options:
        return {**options, "value": value.title, "error": rest[0].title}
    if "value" in options and (
        "error" in options or not needs.errors or (value and value.measured)
    ):
        return options
    if not numeric:
        if len(columns) <= 2:
            return {**options, "value": columns[-1].title}
        raise MutauError("no numbers were found; check the file, or state --separator")
    raise MutauError(
        f"there is no header to say what columns {listed(c.title for c in numeric)} hold: a year "
        "or another number, the value, the parts of an error, or its two sides. Add a header, or "
        "give column numbers, as in --value 2 --error 3 (repeat --error for parts; 3/4 is "
        "upper/lower)"
    )


def _label(free: Sequence[Column], reserved: Sequence[Column]) -> Column | None:
    named = [column for column in free if column.role is Role.LABEL and column.filled]
    if named:
        return min(named, key=lambda column: column.meaning.rank)
    wordy = (
        c for c in free if c.filled and not c.numeric and c not in reserved and not c.every("±")
    )
    return next(wordy, None)


def _unused(free: Sequence[Column], errors: Sequence[ErrorSource]) -> list[Caveat]:
    """Columns that would change the meaning of the others."""
    messages = [
        f"The column {column} is not used: every error is taken as a known, normal standard "
        "deviation, independent of the others unless you state correlations."
        for column in free
        if column.role is Role.UNUSABLE and column.filled
    ]
    sizes = [c for c in free if c.role is Role.COUNT and c.meaning.rank == 1]
    if sizes and any(
        source.words & names.DEVIATIONS
        and not source.words & {"err", "error", "unc", "uncertainty"}
        for source in errors
    ):
        messages.append(
            f"{errors[0].plus} is taken as the error of each value, and {sizes[0]} is not used. If "
            "it is the scatter of single readings, divide it by the square root of the sample size."
        )
    in_parts = any(s.words & names.COMPONENTS for s in errors) and not any(
        is_total(s.name) for s in errors
    )
    unknown = (
        [c for c in free if c.may_be_value and c.index > errors[0].plus.index] if in_parts else []
    )
    if unknown:
        messages.append(
            f"Not counted in the error: {listed(unknown, 20)}. If these are error components "
            "too, name every component with --error."
        )
    return [Caveat("unused-column", message) for message in messages]
