"""The keywords that say how to read, and how else to give the data."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

from mutau.errors import MutauError

CHOICES = {
    "notation": ("standard", "ensdf"),
    "percent": ("unit", "relative"),
    "decimal": ("point", "comma"),
    "separator": ("comma", "semicolon", "tab", "bar", "space", "none"),
}
_ELSEWHERE = {
    "by": "use average_many",
    "rounding": 'results are not rounded; format one as f"{result:pdg}"',
}


class ReadOptions(TypedDict, total=False):
    value: str | int | None
    error: str | int | Sequence[str | int] | None
    label: str | int | None
    exclude: str | Sequence[str] | None
    where: str | Sequence[str] | Mapping[str, Any] | None
    skip_invalid: bool | None
    interval_level: float | None
    coverage: float | str | None
    notation: str | None
    percent: str | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    sheet: str | int | None
    unit: str | None


class Inputs(ReadOptions, total=False):
    error_plus: Any
    error_minus: Any
    labels: Sequence[str] | None
    covariance: Any
    correlation: Any
    correlated: str | Sequence[str] | Mapping[str, Any] | None


def given(keywords: Mapping[str, Any], known: Iterable[str]) -> Any:
    """The keywords that are set; one that is not `known` is refused."""
    for key in keywords.keys() - known:
        from difflib import get_close_matches

        near = get_close_matches(key, list(known), 1, 0.8)
        remedy = _ELSEWHERE.get(key) or (f"try {near[0]}" if near else "drop it")
        raise MutauError(f"there is no option {key} here; {remedy}")
    check_choices(keywords)
    return {key: setting for key, setting in keywords.items() if setting is not None}


def check_choices(keywords: Mapping[str, Any]) -> None:
    for key, choices in CHOICES.items():
        if keywords.get(key) not in (None, *choices):
            raise MutauError(f"{key} is {keywords[key]!r}; choose from {', '.join(choices)}")


def several(setting: Any) -> list[str]:
    """An option that may be given once or repeated."""
    if setting is None:
        return []
    return [str(setting)] if isinstance(setting, str | int) else [str(each) for each in setting]
