"""The result of an average: the same shape for every method."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from mutau import methods
from mutau.checks import checked_number
from mutau.display import Drawn, Quoted
from mutau.errors import Caveat, MutauError
from mutau.listing import Entry, Listing, inputs_to_dict
from mutau.measurements import LARGEST, Measurements
from mutau.methods.pdg import ideogram
from mutau.methods.solution import Offset, Solution, Tau
from mutau.methods.weighted import negative_weights
from mutau.model.arrays import Array, quiet
from mutau.model.distribution import Distribution
from mutau.readers.options import Inputs
from mutau.readers.sources import gather

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def p_value(chi2: float, dof: int) -> float | None:
    return float(chdtrc(dof, chi2)) if dof > 0 else None


@dataclass(frozen=True, eq=False, repr=False)
class Result(Quoted, Drawn):
    """An average. What a method lacks is None, and what takes time is computed on first use.

    >>> import mutau
    >>> result = mutau.average("example:neutron-lifetime")
    >>> f"{result}", f"{result:latex}"
    ('880.50 +0.99 −0.83 s', '$880.50^{+0.99}_{-0.83}$~s')
    >>> round(result.scale_factor, 2), round(result.tau.median, 2)
    (2.27, 1.95)
    """

    method: str
    _solution: Solution

    @property
    def data(self) -> Measurements:
        return self._solution.data

    @property
    def options(self) -> dict[str, Any]:
        return self._solution.options()

    @property
    def level(self) -> float:
        return self._solution.level

    @property
    def n(self) -> int:
        return len(self.data)

    @property
    def unit(self) -> str | None:
        return self.data.unit

    @property
    def estimate(self) -> str:
        """Which kind of number `value` is: "mode" or "mean"."""
        return self._solution.estimate

    @property
    def value(self) -> float:
        return self._solution.value

    @property
    def error_minus(self) -> float:
        return self._solution.error_minus

    @property
    def error_plus(self) -> float:
        return self._solution.error_plus

    @property
    def low(self) -> float:
        return self._solution.low

    @property
    def high(self) -> float:
        return self._solution.high

    @cached_property
    @quiet
    def scale_factor(self) -> float:
        """The width of the interval over its width at τ = 0."""
        return self._solution.scale_factor()

    @cached_property
    @quiet
    def posterior(self) -> Distribution | None:
        return self._solution.posterior()

    @cached_property
    def median(self) -> float | None:
        return None if self.posterior is None else float(self.posterior.ppf(0.5))

    @cached_property
    @quiet
    def _moments(self) -> tuple[float | None, float | None]:
        return self._solution.moments()

    @property
    def mean(self) -> float | None:
        return self._moments[0]

    @property
    def sd(self) -> float | None:
        return self._moments[1]

    @cached_property
    @quiet
    def chi2(self) -> float:
        """Of the plain weighted mean, as are `dof` and `p_value`."""
        return self._solution.problem.least_squares.chi2

    @property
    def dof(self) -> int:
        return self.n - 1

    @property
    def p_value(self) -> float | None:
        return p_value(self.chi2, self.dof)

    @cached_property
    @quiet
    def tau(self) -> Tau | None:
        return self._solution.tau()

    @cached_property
    @quiet
    def offsets(self) -> tuple[Offset, ...] | None:
        """Each group's offset, if there are groups."""
        return self._solution.offsets()

    @property
    @quiet
    def error_budget(self) -> dict[str, float] | None:
        """For `weighted`, the standard error split by error component."""
        return self._solution.error_budget()

    @cached_property
    @quiet
    def _weights(self) -> Array | None:
        return self._solution.weights()

    @cached_property
    def measurements(self) -> Sequence[Entry]:
        """Every row of the input, used or not, in its order."""
        solution = self._solution
        return Listing(self.data, solution.true_values, self._weights, solution.sets_scale())

    @cached_property
    @quiet
    def warnings(self) -> tuple[Caveat, ...]:
        caveats = [*self.data.warnings, *self._solution.warnings()]
        if self.data.correlation is not None and self._weights is not None:
            caveats += negative_weights(self.data, self._weights)
        return tuple(caveats)

    @cached_property
    @quiet
    def _beside(self) -> dict[str, "Result"]:
        """The PDG's and the plain average of the same data."""
        return {
            name: self
            if name == self.method and not self.options.get("mu_prior")
            else Result(name, methods.run(name, self.data, self.level, {}))
            for name in ("pdg", "weighted")
        }

    @property
    def _ideogram(self) -> Distribution:
        return ideogram(self.data)

    @quiet
    def predict(self, error: float) -> Distribution:
        """The distribution of a future measurement with this error, and an offset of its own.

        >>> import mutau
        >>> future = mutau.average("example:neutron-lifetime").predict(0.3)
        >>> [round(end, 1) for end in future.interval()]
        [878.6, 882.9]
        """
        return self._solution.predict(checked_number("error", error, 0, LARGEST))

    @quiet
    def joint_pdf(self, mu: ArrayLike, tau: ArrayLike) -> Array:
        """The joint posterior density of μ and τ. The arguments broadcast.

        >>> import mutau
        >>> round(mutau.average([5.0], [1.0]).joint_pdf(5.0, 1.0), 4)
        0.141
        """
        mus, taus = np.broadcast_arrays(np.asarray(mu, dtype=float), np.asarray(tau, dtype=float))
        if not (np.isfinite(mus).all() and np.isfinite(taus).all()):
            raise MutauError("joint_pdf needs finite values of mu and tau")
        density = self._solution.joint_pdf(mus.ravel(), taus.ravel())
        if density is None:
            raise MutauError(f"{self.method} has no posterior of tau; use the hierarchical method")
        return density.reshape(mus.shape) if mus.ndim else float(density[0])

    @quiet
    def update(
        self, values: Any, errors: Any = None, *, groups: Any = None, **inputs: Unpack[Inputs]
    ) -> "Result":
        """Use this posterior of μ and τ as the prior for more measurements, given as to `average`.

        That equals one average of everything under the first prior. It is not quite a new
        average of everything, because the paper's prior is built from all the errors.

        >>> import mutau
        >>> first = mutau.average([10.2, 9.7], [0.3, 0.5])
        >>> f"{first.update([11.05], [0.25])}"
        '10.50 +0.28 −0.30'
        """
        if groups is not None and self.method != "hierarchical":
            raise MutauError(f"the method {self.method} does not use groups; drop them")
        solution = self._solution.updated(gather(values, errors, inputs), groups)
        if solution is None:
            raise MutauError(
                f"a result of {self.method} cannot be updated; average all the measurements again"
            )
        return Result(self.method, solution)

    def _summary(self) -> dict[str, Any]:
        keys = ("value", "low", "high", "error_minus", "error_plus", "scale_factor")
        return {key: getattr(self, key) for key in keys}

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints. `mutau.read` takes the measurements back from it."""
        head = ("method", "options", "level", "n", "unit", "estimate")
        tail = ("median", "mean", "sd", "chi2", "dof", "p_value", "error_budget")
        return {
            **{key: getattr(self, key) for key in head},
            **self._summary(),
            **{key: getattr(self, key) for key in tail},
            "tau": self.tau and self.tau.to_dict(),
            "offsets": self.offsets and [offset._asdict() for offset in self.offsets],
            "beside": {name: other._summary() for name, other in self._beside.items()},
            **inputs_to_dict(self.data, self.measurements, self.warnings),
        }

    def __repr__(self) -> str:
        return f"<Result: {self:text}, {self.method}>"

    def _quantity(self) -> Any:
        from mutau.render.of_average import quantity

        return quantity(self, self.unit)

    def _document(self) -> Any:
        from mutau.render.of_average import result_document

        return result_document(self)

    def _figures(self) -> dict[str, Any]:
        from mutau.render.plot_average import figures_of

        return figures_of(self)

    def plot_posterior(self, ax: "Axes | None" = None) -> "Axes":
        """The posterior of μ, over the plain and PDG curves and the PDG's ideogram.

        >>> import mutau
        >>> mutau.average([1, 3], [1, 1]).plot_posterior().get_xlabel()
        'μ'
        """
        return self.plot(ax, "posterior")

    def plot_tau(self, ax: "Axes | None" = None) -> "Axes":
        """The posterior of τ.

        >>> import mutau
        >>> mutau.average([1, 3], [1, 1]).plot_tau().get_xlabel()
        'τ, the size of the unknown offsets'
        """
        return self.plot(ax, "tau")

    def plot_joint(self, ax: "Axes | None" = None) -> "Axes":
        """The joint posterior of μ and τ.

        >>> import mutau
        >>> mutau.average([1, 3], [1, 1]).plot_joint().get_xlabel()
        'μ'
        """
        return self.plot(ax, "joint")
