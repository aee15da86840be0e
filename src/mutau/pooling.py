"""Many coefficients drawn from one unknown scale, as in effective field theory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any, NamedTuple, Unpack

import numpy as np

from mutau.checks import PriorChoice, checked_number, chosen_prior
from mutau.design import given_matrix
from mutau.errors import Caveat, MutauError, NotApplicable, listed
from mutau.fitting import linear_problem
from mutau.methods.hierarchical import DILUTION, unexplained_scatter
from mutau.methods.solution import Spread, Tau, symmetrised
from mutau.model.arrays import Array, quiet
from mutau.model.density import ONE_SIGMA, central
from mutau.model.distribution import checked_level
from mutau.model.hierarchy import SMALLEST_NU, Hierarchy, PriorAlone
from mutau.model.priors import Expected
from mutau.model.whitened import Whitened
from mutau.parameters import LinearResult, parameters_of
from mutau.readers.digits import PLAIN_NUMBER
from mutau.readers.options import Inputs, several
from mutau.readers.plan import Needs
from mutau.readers.sources import gather

_OTHER_ALPHAS = (0.0, 3.0, 6.0, 12.0)


class Limit(NamedTuple):
    """One-sided limits at the result's level: τ is below `tau`, and Λ above `energy_scale`."""

    prior: str
    alpha: float | None
    with_data: bool
    tau: float
    energy_scale: float


@dataclass(frozen=True, eq=False, repr=False)
class Pool(LinearResult):
    """The result of `pool`. Its parameters have medians and central intervals."""

    forecast: bool
    _hierarchy: Hierarchy
    _choice: PriorChoice

    @property
    def estimate(self) -> str:
        return "median"

    @cached_property
    @quiet
    def tau(self) -> Tau:
        return Tau.of(self._hierarchy.tau(), self.level)

    @property
    def energy_scale(self) -> Spread:
        """Λ = 1/√τ, for coefficients of the form c/Λ²."""
        tau = self._hierarchy.tau().ppf(central(self.level)[[0, 2, 1]])
        return Spread(*(tau**-0.5).tolist())

    def _limit(self, choice: PriorChoice, posterior: Hierarchy | PriorAlone) -> Limit:
        tau = float(posterior.tau().ppf(self.level))
        return Limit(
            choice.options()["prior"],
            choice.alpha,
            isinstance(posterior, Hierarchy),
            tau,
            tau**-0.5,
        )

    @cached_property
    @quiet
    def limit(self) -> Limit:
        return self._limit(self._choice, self._hierarchy)

    @cached_property
    @quiet
    def prior_dependence(self) -> tuple[Limit, ...]:
        """The limit under other priors, and from the prior alone where that is proper."""
        model, choice = self._hierarchy.model, self._choice
        others = [PriorChoice("harmonic", alpha) for alpha in _OTHER_ALPHAS]
        limits = [self.limit]
        for other in dict.fromkeys([*others, PriorChoice("geometric", choice.alpha or 6.0)]):
            if other != choice and (posterior := self._under(other)):
                limits.append(self._limit(other, posterior))
        prior = choice.built(model)
        if prior.tail - 1 >= SMALLEST_NU and choice.prior != "jeffreys":
            limits.append(self._limit(choice, PriorAlone(model, prior)))
        return tuple(limits)

    def _under(self, choice: PriorChoice) -> Hierarchy | None:
        try:
            return _posterior(self._hierarchy.model, choice, self.level, self.forecast)
        except NotApplicable:
            return None

    def _warnings(self) -> list[Caveat]:
        caveats = symmetrised(self.data)
        if scatter := unexplained_scatter(self._problem):
            message = (
                f"No values of the coefficients explain the measurements ({scatter}), and what is "
                "left over does not widen the result. Check the errors and the sensitivities."
            )
            caveats.append(Caveat("unexplained-scatter", message))
        harmonic = self._choice._replace(prior="harmonic")
        if self._choice.prior == "geometric" and (other := self._under(harmonic)):
            ratio = self.limit.tau / self._limit(harmonic, other).tau
            message = (
                f"Directions that the data hardly see set the scale of the geometric prior, and "
                f"make the limit on τ {ratio:.3g} times that of the harmonic one. Use --prior "
                "harmonic."
            )
            caveats += [Caveat("diluted-prior", message)] * (ratio > DILUTION)
        return caveats

    def to_dict(self) -> dict[str, Any]:
        return self._to_dict(
            {
                "forecast": self.forecast,
                "energy_scale": self.energy_scale._asdict(),
                "limit": self.limit._asdict(),
                "prior_dependence": [limit._asdict() for limit in self.prior_dependence],
            }
        )

    def _document(self) -> Any:
        from mutau.render.of_linear import pool_document

        return pool_document(self)

    def _figures(self) -> dict[str, Any]:
        from mutau.render.plot_linear import POOL

        return POOL


@quiet
def pool(
    values: Any = None,
    errors: Any = None,
    *,
    design: Any = None,
    names: Sequence[str] | None = None,
    sizes: Any = None,
    forecast: bool = False,
    alpha: float | None = None,
    prior: Any = None,
    level: float = ONE_SIGMA,
    **inputs: Unpack[Inputs],
) -> Pool:
    """Infer coefficients c_j ~ N(0, τ²) from measurements y = design·c + noise.

    The values are deviations from the theory with all c = 0. `sizes` fixes the coefficients'
    relative sizes: one number each, or a mapping from names or patterns such as "cq*".
    `forecast` ignores the values, which may be None, and gives what to expect if all c = 0.

    >>> a = [[1, 0.5, 0, 0.2], [0, 1, 1, 0], [0.3, 0, 2, 1]]
    >>> result = pool([1.5, -0.4, 2.2], [0.5, 0.4, 0.8], design=a)
    >>> round(result.tau.median, 3), result.parameters[0]
    (0.494, <Parameter c1: 0.72 +0.61 −0.51>)
    """
    level, choice = checked_level(level), chosen_prior(prior, alpha, default="harmonic")
    if design is None:
        raise MutauError(
            "pool needs the sensitivity of each measurement to each coefficient; give --design"
        )
    data = gather(values, errors, inputs, Needs(values=not forecast))
    if forecast:
        data = replace(data, values=np.zeros(len(data)))
    data, matrix, found = given_matrix(data, design, names, "c")
    if not matrix.any():
        raise MutauError("design: every sensitivity is zero; give at least one that is not")
    relative = _sizes(sizes, found)
    problem = linear_problem(data, design=np.empty((len(data), 0)), sensitivities=matrix * relative)
    hierarchy = _posterior(problem.reduced.model, choice, level, forecast)
    targets = problem.offsets(relative)
    quantiles = hierarchy.quantiles(targets, central(level))
    constrained = problem.directions.v**2 @ hierarchy.shares_from_data()
    parameters = parameters_of(found, hierarchy, targets, quantiles, constrained=constrained)
    options = {**choice.options(), "sizes": None if sizes is None else relative.tolist()}
    return Pool(
        "hierarchical", level, data, parameters, options, problem, hierarchy, bool(forecast), choice
    )


def _posterior(model: Whitened, choice: PriorChoice, level: float, forecast: bool) -> Hierarchy:
    prior = choice.built(model)
    return Hierarchy(model, Expected(prior) if forecast else prior, level)


def _sizes(sizes: Any, names: list[str]) -> Array:
    """Later patterns override earlier ones; a coefficient that none matches has size 1."""
    relative = np.ones(len(names))
    if sizes is None:
        return relative
    if isinstance(sizes, Mapping):
        pairs = list(sizes.items())
    elif isinstance(sizes, str) or (
        np.ndim(sizes) == 1 and all(isinstance(each, str) for each in sizes)
    ):
        texts = (text.rpartition("=") for text in several(sizes))
        pairs = [
            (name, float(size) if PLAIN_NUMBER.fullmatch(size) else size) for name, _, size in texts
        ]
    elif np.shape(sizes) == (len(names),):
        return np.array([checked_number("a size", size, 1e-30, 1e30) for size in sizes])
    else:
        raise MutauError(f"give {len(names)} sizes, one for each coefficient, or NAME=SIZE")
    for pattern, size in pairs:
        matches = [
            j for j, name in enumerate(names) if name == pattern or fnmatchcase(name, str(pattern))
        ]
        if not matches:
            raise MutauError(
                f"sizes: '{pattern}' matches none of {listed(names)}; write NAME=SIZE, with * for "
                "any text"
            )
        relative[matches] = checked_number(f"the size of {pattern}", size, 1e-30, 1e30)
    return relative
