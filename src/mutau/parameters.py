"""Parameters of a linear model, and what fits and pooled coefficients have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from mutau.display import Drawn, Quoted
from mutau.errors import Caveat, MutauError, listed
from mutau.listing import Entry, Listing, inputs_to_dict
from mutau.measurements import Measurements
from mutau.methods.solution import Tau
from mutau.model.arrays import Array, quiet
from mutau.model.density import Interval, central
from mutau.model.distribution import Distribution
from mutau.model.hierarchy import Hierarchy
from mutau.model.problem import Problem
from mutau.model.targets import Targets
from mutau.result import p_value


class Posterior(Protocol):
    """Of linear quantities: a `Hierarchy`, or a `Normal` for the plain and the scaled fit."""

    @property
    def deep(self) -> "Posterior": ...
    def intervals(self, targets: Targets) -> Interval: ...
    def quantiles(self, targets: Targets, probabilities: Array) -> Array: ...
    def moments(self, targets: Targets) -> tuple[Array, Array]: ...
    def distribution(self, target: Targets) -> Distribution: ...
    def correlation(self, targets: Targets) -> Array | None: ...


@dataclass(frozen=True)
class _Shared:
    """What is worked out for a whole set of parameters at once, on first use."""

    posterior: Posterior
    targets: Targets

    @cached_property
    @quiet
    def medians(self) -> Array:
        return self.posterior.quantiles(self.targets, np.array([0.5]))[0]

    @cached_property
    @quiet
    def moments(self) -> list[list[float | None]]:
        found = self.posterior.deep.moments(self.targets)
        return [[None if np.isnan(x) else x for x in part.tolist()] for part in found]


@dataclass(frozen=True, eq=False, repr=False)
class Parameter(Quoted):
    """One parameter, coefficient or combination. `constrained` is for pooled coefficients."""

    name: str
    value: float
    low: float
    high: float
    scale_factor: float | None
    constrained: float | None
    _shared: _Shared
    _place: int

    @property
    def error_minus(self) -> float:
        return self.value - self.low

    @property
    def error_plus(self) -> float:
        return self.high - self.value

    @property
    def median(self) -> float:
        return float(self._shared.medians[self._place])

    @property
    def mean(self) -> float | None:
        return self._shared.moments[0][self._place]

    @property
    def sd(self) -> float | None:
        return self._shared.moments[1][self._place]

    @cached_property
    @quiet
    def posterior(self) -> Distribution:
        target = self._shared.targets.take(slice(self._place, self._place + 1))
        return self._shared.posterior.deep.distribution(target)

    def to_dict(self) -> dict[str, Any]:
        keys = ("name", "value", "low", "high", "error_minus", "error_plus", "scale_factor")
        return {key: getattr(self, key) for key in (*keys, "median", "mean", "sd", "constrained")}

    def __repr__(self) -> str:
        return f"<Parameter {self.name}: {self}>"

    def _quantity(self) -> Any:
        from mutau.render.of_average import quantity

        return quantity(self)


def parameters_of(
    names: Sequence[str],
    posterior: Posterior,
    targets: Targets,
    found: Array,
    scale_factors: Array | None = None,
    constrained: Array | None = None,
) -> tuple[Parameter, ...]:
    """`found` has the values, the low ends and the high ends."""
    shared = _Shared(posterior, targets)
    extras = (
        [None] * len(names) if part is None else part.tolist()
        for part in (scale_factors, constrained)
    )
    rows = zip(names, *np.asarray(found).tolist(), *extras, strict=True)
    return tuple(
        Parameter(name, value, low, high, scale, share, shared, place)
        for place, (name, value, low, high, scale, share) in enumerate(rows)
    )


def checked_rows(coefficients: Any, names: Sequence[str]) -> Array:
    """Rows of coefficients, from a list, a matrix, or a mapping from the parameters' names."""
    if isinstance(coefficients, dict) and coefficients.keys() <= set(names):
        coefficients = [coefficients.get(name, 0) for name in names]
    try:
        rows = np.atleast_2d(np.asarray(coefficients, dtype=float))
    except (TypeError, ValueError):
        rows = np.empty((0, 0))
    if rows.shape[1:] != (len(names),) or not np.isfinite(rows).all():
        raise MutauError(f"give one finite coefficient for each of {listed(names)}")
    return rows


@dataclass(frozen=True, eq=False, repr=False)
class LinearResult(Drawn, ABC):
    method: str
    level: float
    data: Measurements
    parameters: tuple[Parameter, ...]
    _options: dict[str, Any]
    _problem: Problem
    _hierarchy: Hierarchy | None

    @property
    @abstractmethod
    def estimate(self) -> str:
        """Which kind of number each parameter's `value` is."""

    @abstractmethod
    def _warnings(self) -> list[Caveat]: ...

    @property
    def options(self) -> dict[str, Any]:
        return dict(self._options)

    @property
    def n(self) -> int:
        return len(self.data)

    @property
    def unit(self) -> str | None:
        return self.data.unit

    @property
    def chi2(self) -> float:
        """Of the fit at τ = 0, as are `dof` and `p_value`."""
        return self._problem.least_squares.chi2

    @property
    def dof(self) -> int:
        return self.n - len(self._problem.least_squares.estimate)

    @property
    def p_value(self) -> float | None:
        return p_value(self.chi2, self.dof)

    @cached_property
    @quiet
    def tau(self) -> Tau | None:
        return Tau.of(self._hierarchy.tau(), self.level) if self._hierarchy else None

    @cached_property
    @quiet
    def measurements(self) -> Sequence[Entry]:
        if (hierarchy := self._hierarchy) is None:
            return Listing(self.data)
        thetas, probabilities = self._problem.true_values(), central(self.level)
        return Listing(
            self.data, lambda rows: hierarchy.quantiles(thetas.take(rows), probabilities)
        )

    @cached_property
    @quiet
    def warnings(self) -> tuple[Caveat, ...]:
        return (*self.data.warnings, *self._warnings())

    def _to_dict(self, own: dict[str, Any]) -> dict[str, Any]:
        keys = ("method", "options", "level", "n", "unit", "estimate", "chi2", "dof", "p_value")
        return {
            **{key: getattr(self, key) for key in keys},
            "parameters": [parameter.to_dict() for parameter in self.parameters],
            "tau": self.tau and self.tau.to_dict(),
            **own,
            **inputs_to_dict(self.data, self.measurements, self.warnings),
        }

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.parameters)} parameters, {self.method}>"
