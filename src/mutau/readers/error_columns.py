"""Which columns hold the errors, and in what form."""

from collections.abc import Sequence
from itertools import pairwise
from math import hypot
from typing import NamedTuple

from mutau.checks import checked_number
from mutau.errors import MutauError, listed
from mutau.model.density import sigmas
from mutau.model.distribution import checked_level
from mutau.readers import names
from mutau.readers.column import Column
from mutau.readers.names import Role
from mutau.readers.options import ReadOptions, several
from mutau.readers.parts import is_total
from mutau.readers.table import Table

_RELATIVE_UNITS = {"%": 1e-2, "percent": 1e-2, "ppm": 1e-6, "ppb": 1e-9, "fraction": 1.0}
_GENERIC = names.ERROR_WORDS | names.FILLERS | names.EXPANDED | names.RELATIVE | names.VALUE_WORDS


class ErrorSource(NamedTuple):
    """One error, or one component of it."""

    name: str
    plus: Column
    minus: Column
    variance: bool = False
    ends: bool = False  # the columns hold an interval's ends, not the errors' sizes
    divisor: float | Column = 1.0  # standard errors in the stated one
    fraction: float | None = None  # for a relative error, what 1 stands for

    @property
    def words(self) -> set[str]:
        return set(self.plus.meaning.words)

    def described(self) -> str:
        text = " and ".join(dict.fromkeys([self.plus.title, self.minus.title]))
        if self.variance:
            text += " (a variance)"
        if self.ends:
            text += " (interval ends)"
        if self.fraction:
            text += " (relative)"
        if isinstance(self.divisor, Column):
            return f"{text} divided by {self.divisor.title}"
        return text if self.divisor == 1 else f"{text} divided by {self.divisor:.4g}"


def error_sources(
    table: Table, columns: Sequence[Column], value: Column | None, options: ReadOptions
) -> list[ErrorSource]:
    stated = several(options.get("error"))
    if stated:
        sources = _stated(table, columns, stated)
    elif table.value_columns is not None:
        sources = []
    else:
        sources = _without_rivals(_named(columns, value), value)
        if not sources or "interval_level" in options:
            sources = _from_ends(columns, value, options) or sources
    if "interval_level" in options:
        z = sigmas(checked_level(options["interval_level"] or 0))
        if not any(
            source.plus.role is Role.END or source.plus is not source.minus for source in sources
        ):
            raise MutauError(
                "--interval-level is for columns that hold an interval's ends, and there are "
                "none; name them as --error UPPER/LOWER, or use --coverage for a half-width"
            )
        sources = [
            s._replace(ends=True, divisor=z) if s.plus is not s.minus else s for s in sources
        ]
    return [_with_form(source, table, columns, value, options) for source in sources]


def _stated(table: Table, columns: Sequence[Column], stated: Sequence[str]) -> list[ErrorSource]:
    sources, single = [], []
    for name in dict.fromkeys(stated):
        if name.count("/") == 1 and name not in table.names:
            plus, minus = (columns[table.find(part, "--error")] for part in name.split("/"))
            sources.append(ErrorSource(name, plus, minus))
        else:
            single.append(columns[table.find(name, "--error")])
    return sources + _paired(list(dict.fromkeys(single)), alone_is_fine=True)


def _paired(columns: Sequence[Column], alone_is_fine: bool = False) -> list[ErrorSource]:
    """Upper and lower errors of the same name go together."""
    sources = []
    for column in columns:
        side, words = column.meaning.side, column.meaning.words
        mates = [c for c in columns if side and (c.meaning.side, c.meaning.words) == (-side, words)]
        if len(mates) == 1:
            if side > 0:
                sources.append(ErrorSource("_".join(words) or "error", column, mates[0]))
        elif (
            side and not alone_is_fine and not column.meaning.name.lower().endswith(("m", "n", "p"))
        ):
            raise MutauError(
                f"{column} looks like one side of an error, but the other is missing; name both "
                "as --error UPPER/LOWER, or use it for both sides with --error"
            )
        else:
            sources.append(ErrorSource(column.meaning.name or column.title, column, column))
    return sources


def _named(columns: Sequence[Column], value: Column | None) -> list[ErrorSource]:
    others = {
        c.meaning.name.lower()
        for c in columns
        if c is not value and c.role is not Role.ERROR and c.numeric
    }
    own = set(value.meaning.words) if value else set()

    def belongs_elsewhere(column: Column) -> bool:
        words = {
            word.removeprefix("d") if word in ("dx", "dy") else word
            for word in column.meaning.words
        }
        stem = "_".join(w for w in column.meaning.words if w not in names.ERROR_WORDS)
        return bool((words - own) & others) or stem in others

    named = [
        c for c in columns if c.role is Role.ERROR and c is not value and not belongs_elsewhere(c)
    ]
    # A column such as "error type" holds words; one that is merely unreadable must be refused.
    known = _GENERIC | names.COMPONENTS
    named = [c for c in named if not c.every(r"\D+") or set(c.meaning.words) <= known]
    for before, column in pairwise(columns):
        marked = before.every("±") or column.every("±.+")
        if column.role is Role.OTHER and column is not value and (marked or _joins(column, named)):
            named.append(column)
    return _paired(sorted(named, key=lambda column: column.index))


def _joins(column: Column, named: Sequence[Column]) -> bool:
    """Whether a column such as "theory" follows the error components and is of their size."""
    parts = [c for c in named if names.COMPONENTS & set(c.meaning.words)]
    if not (parts and column.numeric and set(column.meaning.words) <= names.LIKELY_COMPONENTS):
        return False
    largest = max((abs(n) for part in parts for n in part.numbers() if n), default=0.0)
    follows = bool(column.meaning.words) and any(c.index == column.index - 1 for c in named)
    return follows and all(0 <= n <= 5 * largest for n in column.numbers() if n)


def _is_generic(source: ErrorSource, value: Column | None) -> bool:
    own = set(value.meaning.words) if value else set()
    numbered = any(word.isdecimal() for word in source.words) and not _is_expanded(source)
    rest = {
        word
        for word in source.words - _GENERIC - own - {"x", "y", "k", "cl"}
        if not word.isdecimal()
    }
    return (
        source.plus.role is Role.ERROR and not rest and not numbered and not is_total(source.name)
    )


def _is_expanded(source: ErrorSource) -> bool:
    meaning = source.plus.meaning
    capital = meaning.name.split("_")[0].split("(")[0].strip() == "U"
    marked = source.words & (names.EXPANDED | {"68", "90", "95", "99", "moe"})
    return bool(capital or marked or meaning.coverage not in (None, 1.0))


def _is_relative(source: ErrorSource) -> bool:
    return bool(source.words & names.RELATIVE) or source.plus.meaning.unit == "%"


def _without_rivals(sources: list[ErrorSource], value: Column | None) -> list[ErrorSource]:
    """Several columns may state the same error in different ways; they must not be added."""
    generic = [source for source in sources if _is_generic(source, value)]
    parts = [source for source in sources if source not in generic]
    if len(generic) > 1:
        generic = [_best(generic)]
    if value and value.measured and generic and all(s.plus.filled for s in generic):
        raise MutauError(
            f"{value} has errors of its own, and {generic[0].plus} may repeat them or add to "
            f"them; to add it, pass --error '{generic[0].plus.title}', or else remove it"
        )
    if not (generic and parts):
        return generic or parts
    whole = generic[0]
    if _adds_up(whole, [part for part in parts if not is_total(part.name)]):
        return [whole._replace(name="total"), *(p for p in parts if not is_total(p.name))]
    flags = " ".join(f"--error '{source.plus.title}'" for source in [whole, *parts])
    raise MutauError(
        f"{whole.plus} may be the total error, or one more component beside "
        f"{listed(part.plus for part in parts)}; pass --error '{whole.plus.title}' for the total, "
        f"or {flags} to add them"
    )


def _best(rivals: list[ErrorSource]) -> ErrorSource:
    def rank(source: ErrorSource) -> tuple[bool, ...]:
        standard_error = any(other.words & names.STANDARD_ERRORS for other in rivals)
        return (
            not source.plus.filled,
            _is_relative(source),
            _is_expanded(source),
            standard_error and bool(source.words & (names.VARIANCES | names.DEVIATIONS)),
        )

    first, second, *_ = sorted(rivals, key=rank)
    if rank(first) == rank(second):
        raise MutauError(
            f"both {first.plus} and {second.plus} may be the error; choose one with --error, or "
            "repeat --error to add them in quadrature"
        )
    return first


def _adds_up(whole: ErrorSource, parts: Sequence[ErrorSource]) -> bool:
    rows = zip(whole.plus.numbers(), *(part.plus.numbers() for part in parts), strict=True)
    ratios = [hypot(*filter(None, rest)) / total for total, *rest in rows if total and any(rest)]
    return len(parts) > 1 and bool(ratios) and all(abs(ratio - 1) < 0.1 for ratio in ratios)


def _from_ends(
    columns: Sequence[Column], value: Column | None, options: ReadOptions
) -> list[ErrorSource]:
    pairs = _paired([c for c in columns if c.role is Role.END and c is not value], True)
    pairs = [pair for pair in pairs if pair.plus is not pair.minus]
    if len(pairs) > 1:
        raise MutauError("there are several pairs of ends; choose one with --error UPPER/LOWER")
    if pairs and value and "interval_level" not in options:
        upper, lower = pairs[0].plus, pairs[0].minus
        rows = zip(lower.numbers(), value.numbers(), upper.numbers(), strict=True)
        bracket = any(
            a <= b <= c for a, b, c in rows if a is not None and b is not None and c is not None
        )
        if bracket or pairs[0].words:
            raise MutauError(
                f"{lower} and {upper} may be the ends of an interval or the sizes of the errors. "
                "For ends, state their level, as in --interval-level 95%; for sizes, pass "
                f"--error '{upper.title}/{lower.title}'"
            )
    return pairs


def _with_form(
    source: ErrorSource,
    table: Table,
    columns: Sequence[Column],
    value: Column | None,
    options: ReadOptions,
) -> ErrorSource:
    if source.ends:
        return source
    return source._replace(
        variance=bool(source.words & names.VARIANCES),
        divisor=_divisor(source, table, columns, options),
        fraction=_fraction(source, value, options),
    )


def _divisor(
    source: ErrorSource, table: Table, columns: Sequence[Column], options: ReadOptions
) -> float | Column:
    coverage = options.get("coverage")
    if isinstance(coverage, str):
        return columns[table.find(coverage, "--coverage")]
    if coverage is not None:
        return checked_number("coverage", coverage, 1e-3, 1e3)
    if source.plus.meaning.coverage:
        return source.plus.meaning.coverage
    factor = next((c for c in columns if c.role is Role.COVERAGE and c.has_numbers), None)
    if _is_expanded(source):
        if factor:
            return factor
        raise MutauError(
            f"{source.plus} may be an expanded uncertainty or a standard one, and there is no "
            "column k; state the factor with --coverage 2, or --coverage 1 if it is standard"
        )
    spelt_out = source.words & {"standard", "std", "uc"} or "error" in options
    has_expanded = any(_is_expanded(ErrorSource("", c, c)) for c in columns if c.role is Role.ERROR)
    if (
        factor
        and source.words & {"u", "unc", "uncertainty", "error"}
        and not (spelt_out or has_expanded)
    ):
        raise MutauError(
            f"{source.plus} may be a standard uncertainty, or expanded by {factor}; pass "
            f"--coverage '{factor.title}' to divide by it, or --coverage 1"
        )
    return 1.0


def _fraction(source: ErrorSource, value: Column | None, options: ReadOptions) -> float | None:
    unit = source.plus.meaning.unit
    if source.words & {"pct", "percent"}:
        unit = "%"
    same = value is not None and (
        value.meaning.unit == unit or (unit == "%" and value.every(".*%"))
    )
    if source.words & (names.RELATIVE - {"pct", "percent"}):
        if unit in _RELATIVE_UNITS:
            return _RELATIVE_UNITS[unit]
        if source.plus.every(".*%"):
            return None
        raise MutauError(
            f"{source.plus} may be a fraction or a per cent; end its name in (fraction), (%) or "
            "(ppm)"
        )
    if unit == "%":
        percent = options.get("percent") or ("unit" if same else "relative")
        return 0.01 if percent == "relative" else None
    if unit in _RELATIVE_UNITS and not same:
        raise MutauError(
            f"{source.plus} may be relative, or in the unit of the values; start its name with "
            f"'rel' if it is relative, or add ({unit}) to the name of the values"
        )
    return None
