"""What a column's name says about it."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from mutau.readers.typography import plain
from mutau.readers.units import is_familiar_unit


class Role(Enum):
    OTHER = auto()
    VALUE = auto()
    ERROR = auto()
    END = auto()  # "lower" or "upper": the end of an interval, or the size of an error
    LABEL = auto()
    UNIT = auto()
    COVERAGE = auto()
    INCLUDE = auto()
    EXCLUDE = auto()
    COUNT = auto()  # a year, a sample size, a serial number: never a value
    UNUSABLE = auto()  # would change the meaning, but we cannot use it


class Meaning(NamedTuple):
    name: str  # without the unit
    unit: str | None
    role: Role
    rank: int = 0  # among columns of one role, the lowest is preferred
    words: tuple[str, ...] = ()  # without the side
    side: int = 0  # +1 for an upper error or end, −1 for a lower one
    coverage: float | None = None  # a coverage factor in the name


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


VALUE_WORDS = _words(
    "value values val result results estimate estimates est measurement measurements measured "
    "central yi xi te effect wert messwert valeur valor valore"
)
_WEAK_VALUES = {"mean": 0, "means": 0, "average": 0, "avg": 0, "es": 0, "y": 2, "x": 2}
VARIANCES = _words("vi var variance variances")
STANDARD_ERRORS = _words("se sei sem stderr sete")
DEVIATIONS = _words("sd std stdev stddev deviation dev")
EXPANDED = _words("expanded ci moe hw")
RELATIVE = _words("rel relative ur urel frac fractional pct percent")
ERROR_WORDS = (
    _words("error errors err errs sigma sigmas sig σ unc uncert uncertainty uncertainties u uc")
    | _words("ui ur urel ± dx dy fehler unsicherheit incertitude erreur incertidumbre")
    | VARIANCES | STANDARD_ERRORS | DEVIATIONS
)  # fmt: skip
COMPONENTS = _words("stat stats statistical syst sys systematic systematics total tot")
# These are error components only in the company of others: "theory" may be a prediction.
LIKELY_COMPONENTS = _words("theo theory th lumi model pdf ext norm")
FILLERS = _words("standard of the in abs absolute one 1 measurement measured")
_SIDES = {
    **dict.fromkeys(_words("plus p pos positive up upper hi high + ub max"), 1),
    **dict.fromkeys(_words("minus m n neg negative down dn lower lo low - lb min"), -1),
}
_ENDS = _words("upper lower hi lo high low ub lb min max")
_END_WORDS = _words("ci cl limit bound end interval 68 90 95 99 value")
_LABELS = [
    "label",
    "labels",
    "lablabels",
    "name",
    "names",
    "experiment",
    "lab",
    "laboratory",
    "labor",
    "study",
    "studlab",
    "author",
    "authors",
    "participant",
    "institute",
    "collaboration",
    "id",
    "source",
    "reference",
    "ref",
    "paper",
    "exp",
    "expt",
    "run",
]
_WHOLE_NAMES = {
    Role.UNIT: _words("unit units einheit"),
    Role.COVERAGE: _words("k coverage coveragefactor coveragefactork kfactor"),
    Role.INCLUDE: _words("include included use used keep active"),
    Role.EXCLUDE: _words("exclude excluded skip omit ignore"),
    Role.COUNT: _words("year years yr jahr date n ni size samplesize count events no nr index #"),
    Role.UNUSABLE: _words(
        "df dof ndf nu ν νeff nueff degreesoffreedom weight weights wi corr correlation rho cov "
        "covariance cl confidence confidencelevel level limit limittype scale exponent power"
    ),
}
_BRACKETED = re.compile(r"(.*?\S) *(?:\((.*)\)|\[(.*)\])|(.*?\S)(?: / ?|, | in |/)(\S.*)")
_COVERAGE = re.compile(r"k *= *([0-9.]+)|(?<![\w.])([0-9.]+)[ _-]*(?:sigma|σ|sd|se)\b", re.I)
_COMPOUND = re.compile(
    r"(stat|syst?|tot|[xy])?(err(?:or)?|unc|sigma)(plus|minus|up|down|hi|lo|[pmn])?"
)


def _split(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", text).lower()
    words = re.findall(r"[^\W_]+|[±#]|^[+-]|[+-](?=\W*$)", spaced)
    compounds = (_COMPOUND.fullmatch(word) for word in words)
    return [
        part
        for word, compound in zip(words, compounds, strict=True)
        for part in (filter(None, compound.groups()) if compound else [word])
    ]


def _name_and_unit(header: str) -> tuple[str, str | None]:
    if match := _BRACKETED.fullmatch(header):
        name, inside = (part.strip() for part in match.groups() if part is not None)
        words = set(_split(inside))
        side = inside in "+-" or (len(inside) > 3 and words <= _SIDES.keys()) or inside == "up"
        about_errors = words & (COMPONENTS | LIKELY_COMPONENTS | ERROR_WORDS - {"u"} | {"ci", "cl"})
        if inside and not (side or about_errors or re.search(r"=|\d *%", inside)):
            argument = inside in ("x", "y", "xi", "x_i", "value")
            return (name, None) if argument else (name, inside)
    name, _, last = header.replace(" ", "_").rpartition("_")
    if name and last != "min" and is_familiar_unit(last) and last.lower() not in _SIDES:
        return header[: len(name)], last
    return (header[:-1], "%") if re.fullmatch(r"\D+%", header) else (header, None)


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning:
    name, unit = _name_and_unit(plain(header[:200]))
    all_words = _split(name)
    words = tuple(word for word in all_words if word not in _SIDES)
    side = max(-1, min(1, sum(_SIDES.get(word, 0) for word in all_words)))
    whole, found = "".join(all_words), set(words)
    for role, names in _WHOLE_NAMES.items():
        if whole in names:
            return Meaning(name, unit, role, int(whole in ("n", "ni", "size", "samplesize")))
    if side and found <= _END_WORDS and not _ENDS.isdisjoint(all_words):
        return Meaning(name, unit, Role.END, words=words, side=side)
    bare_side = side and not words and whole not in ("p", "m")
    if bare_side or found & (ERROR_WORDS | COMPONENTS) or whole in ("typea", "typeb", "moe"):
        stated = _COVERAGE.search(name)
        factor = re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", stated[1] or stated[2]) if stated else None
        return Meaning(name, unit, Role.ERROR, 0, words, side, factor and float(factor[0]))
    if whole in _LABELS or (all_words and all_words[-1] in ("label", "name", "id")):
        rank = _LABELS.index(whole) if whole in _LABELS else len(_LABELS)
        return Meaning(name, unit, Role.LABEL, rank)
    if found & {"year", "date"} or whole in ("pvalue", "zvalue", "tvalue", "pval"):
        return Meaning(name, unit, Role.COUNT)
    if whole in _WEAK_VALUES:
        return Meaning(name, unit, Role.VALUE, _WEAK_VALUES[whole], words)
    if found & (VALUE_WORDS | {"mean"}):
        exact = set(all_words) <= VALUE_WORDS | {"mean", "size"}
        return Meaning(name, unit, Role.VALUE, 0 if exact else 1, words)
    return Meaning(name, unit, Role.OTHER, words=tuple(all_words))
