"""Checks on the options that methods share."""

from math import isfinite
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mutau.errors import MutauError
from mutau.measurements import Measurements
from mutau.model import priors
from mutau.model.arrays import Array
from mutau.model.whitened import Whitened

DEFAULT_ALPHA = 6.0
LARGEST_ALPHA = 1e15


def checked_number(name: str, number: Any, lowest: float, highest: float) -> float:
    real = isinstance(number, Real) and not isinstance(number, bool)
    if not (real and isfinite(number) and lowest <= float(number) <= highest):
        raise MutauError(f"{name} is {number!r}; give a number from {lowest:g} to {highest:g}")
    return float(number)


def checked_count(name: str, number: Any, lowest: int, highest: int) -> int:
    if not isinstance(number, int | np.integer) or not lowest <= number <= highest:
        raise MutauError(f"{name} is {number!r}; give a whole number from {lowest} to {highest}")
    return int(number)


class PriorChoice(NamedTuple):
    """A prior's name or density, and α where it has one."""

    prior: Any
    alpha: float | None

    def options(self) -> dict[str, Any]:
        return {"alpha": self.alpha, "prior": _described(self.prior)}

    def built(self, model: Whitened) -> priors.Prior:
        return priors.build_prior(self.prior, self.alpha or 0.0, model)


def chosen_prior(prior: Any, alpha: Any, default: str = "geometric") -> PriorChoice:
    prior = default if prior is None else prior
    named = isinstance(prior, str)
    if not (prior in priors.NAMES if named else callable(prior) or hasattr(prior, "logpdf")):
        raise MutauError(
            f"unknown prior {prior!r}; choose from {', '.join(priors.NAMES)}, or in Python give "
            "a density in tau, as a function or a frozen SciPy distribution"
        )
    if named and prior in ("geometric", "harmonic"):
        if alpha is None:
            return PriorChoice(prior, DEFAULT_ALPHA)
        return PriorChoice(prior, checked_number("alpha", alpha, 0, LARGEST_ALPHA))
    if alpha is not None:
        raise MutauError(
            f"the prior {_described(prior)} has no alpha; drop alpha, or choose the geometric or "
            "harmonic prior"
        )
    return PriorChoice(prior, None)


def _described(prior: Any) -> str:
    if isinstance(prior, str):
        return prior
    if hasattr(prior, "dist"):
        named = (f"{key}={number}" for key, number in prior.kwds.items())
        return f"{prior.dist.name}({', '.join([*map(str, prior.args), *named])})"
    return str(getattr(prior, "__name__", type(prior).__name__))


def group_names(data: Measurements, groups: Any, what: str = "groups") -> tuple[str, ...]:
    """Each measurement's group, from a column's name or from one entry for each."""
    if isinstance(groups, str):
        names = data.column(groups)
    elif np.ndim(groups) != 1:
        raise MutauError(f"{what} must be a column's name, or a list with one entry a measurement")
    else:
        entries = list(groups)
        missing = ("None", "nan", "<NA>")
        texts = (str(entries[i]) for i in data.rows_in_use(len(entries), what))
        names = tuple("" if text in missing else text.strip() for text in texts)
    if "" in names:
        raise data.refusal(
            f"measurement {data.labels[names.index('')]} has no entry for {what}; fill it in"
        )
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        other = spellings.setdefault(name.casefold(), name)
        if other != name and len(name) > 3:
            raise data.refusal(
                f"'{other}' and '{name}' in {what} differ only in letter case; spell them alike "
                "if they are the same, or rename one"
            )
    return names


def numbered(names: tuple[str, ...]) -> tuple[list[str], Array]:
    """The distinct names in order of appearance, and each entry's place among them."""
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    return list(places), np.array([places[name] for name in names])
