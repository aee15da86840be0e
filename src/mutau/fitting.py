"""Fits of any linear model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from mutau import methods
from mutau.checks import PriorChoice, chosen_prior, group_names, numbered
from mutau.design import (
    Design,
    built,
    check_separable,
    given_matrix,
    polynomial_of,
    predictor_names,
)
from mutau.errors import Caveat, MutauError
from mutau.measurements import Measurements
from mutau.methods.hierarchical import diluted_prior, group_offsets, scatter_within_groups
from mutau.methods.pdg import scale_factor
from mutau.methods.solution import Offset, several_peaks, symmetrised
from mutau.model.arrays import Array, quiet
from mutau.model.density import ONE_SIGMA, Interval
from mutau.model.distribution import checked_level
from mutau.model.hierarchy import Hierarchy
from mutau.model.normal import Normal
from mutau.model.problem import Problem
from mutau.model.symmetrise import errors_at_fit
from mutau.model.targets import Targets
from mutau.parameters import LinearResult, Parameter, Posterior, checked_rows, parameters_of
from mutau.readers.options import Inputs
from mutau.readers.plan import Needs
from mutau.readers.sources import gather

FIT_METHODS = ("hierarchical", "weighted", "pdg")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(LinearResult):
    """The result of `fit`. `scale_factor` is the PDG's, for that method."""

    scale_factor: float | None
    _design: Design
    _posterior: Posterior
    _groups: tuple[str, ...] | None
    _terms: dict[str, Any]  # the keywords that stated the model

    @property
    def estimate(self) -> str:
        return "mode" if self._hierarchy else "mean"

    def _targets(self, rows: Array) -> Targets:
        return _targets(self._problem, self._hierarchy, rows)

    @cached_property
    @quiet
    def correlation(self) -> Array | None:
        """Of the parameters; None where their variances do not exist."""
        return self._posterior.deep.correlation(self._targets(self._design.reported))

    @cached_property
    @quiet
    def residuals(self) -> Array:
        """Each value in use, less the median of the model there."""
        model = self._targets(self._design.matrix)
        return self.data.values - self._posterior.quantiles(model, np.array([0.5]))[0]

    @cached_property
    @quiet
    def offsets(self) -> tuple[Offset, ...] | None:
        if not (self._hierarchy and self._groups):
            return None
        return group_offsets(self._problem, self._hierarchy, self._groups)

    @quiet
    def combination(self, coefficients: Any) -> Parameter:
        """A linear combination of the parameters, from a list or a dict by name.

        >>> line = fit([1.1, 2.9, 5.2], [0.1, 0.1, 0.1], polynomial=([0, 1, 2], 1))
        >>> line.combination({"intercept": 1, "x": 3})
        <Parameter combination: 7.17 ± 0.21>
        """
        rows = checked_rows(coefficients, self._design.names)[:1] @ self._design.reported
        if not rows.any():
            raise MutauError("the combination is zero; give a coefficient that is not")
        return _parameters(
            ["combination"], self._problem, self._hierarchy, self._posterior, rows, self.level
        )[0]

    @quiet
    def band(self, x: Any) -> Interval:
        """The model's value, low and high: at points `x` of a curve, or for rows of a design.

        >>> line = fit([1.1, 2.9, 5.2], [0.1, 0.1, 0.1], polynomial=([0, 1, 2], 1))
        >>> line.band([1, 3]).value.round(2).tolist()
        [3.07, 7.17]
        """
        curve = self._design.curve
        if curve and np.ndim(x) < 2:
            rows = checked_rows(
                curve.rows(np.atleast_1d(np.asarray(x, dtype=float))), self._design.names
            )
        else:
            rows = checked_rows(x, self._design.names) @ self._design.reported
        # Where every term vanishes, as at the origin without an intercept, the model is exact.
        found, uncertain = np.zeros((3, len(rows))), rows.any(axis=1)
        if uncertain.any():
            found[:, uncertain] = self._posterior.intervals(self._targets(rows[uncertain]))
        return Interval(*found)

    def _warnings(self) -> list[Caveat]:
        caveats = symmetrised(self.data)
        if (hierarchy := self._hierarchy) is None:
            return caveats
        targets = self._targets(self._design.reported)
        for place, parameter in enumerate(self.parameters):
            one = targets.take(slice(place, place + 1))
            peaks = [
                one.origin[0] + one.units()[0] * peak
                for peak in hierarchy.mixture(one).peaks(self.level)
            ]
            caveats += [
                Caveat(code, f"{parameter.name}: {text}")
                for code, text in several_peaks(peaks, parameter.high - parameter.low)
            ]
        if self._options["prior"] == "geometric":
            harmonic = PriorChoice("harmonic", self._options["alpha"])
            _, low, high = hierarchy_of(self._problem, harmonic, self.level).intervals(targets)
            widths = np.array([parameter.high - parameter.low for parameter in self.parameters])
            caveats += diluted_prior(self.data, (widths / (high - low)).max(), self._groups)
        return caveats + scatter_within_groups(self._problem)

    def to_dict(self) -> dict[str, Any]:
        return self._to_dict(
            {
                "scale_factor": self.scale_factor,
                "correlation": None if self.correlation is None else self.correlation.tolist(),
                "residuals": self.residuals.tolist(),
                "offsets": self.offsets and [offset._asdict() for offset in self.offsets],
            }
        )

    def _document(self) -> Any:
        from mutau.render.of_linear import fit_document

        return fit_document(self)

    def _figures(self) -> dict[str, Any]:
        from mutau.render.plot_linear import figures_of_fit

        return figures_of_fit(self)


@quiet
def fit(
    values: Any,
    errors: Any = None,
    *,
    design: Any = None,
    names: Sequence[str] | None = None,
    polynomial: Any = None,
    predictors: str | Sequence[str] | None = None,
    observable: Any = None,
    intercept: bool = True,
    method: str = "hierarchical",
    alpha: float | None = None,
    prior: Any = None,
    groups: Any = None,
    level: float = ONE_SIGMA,
    **inputs: Unpack[Inputs],
) -> Fit:
    """Fit a linear model to measurements that may disagree with it. The data go in as to `average`.

    Give a `design` matrix, with `names` for its columns; or build one from a `polynomial`
    ("year:2", or a pair of a column and a degree), `predictors`, and the `observable` that each
    row measures. The last three combine, and include a constant unless `intercept` is False.

    >>> design = [[1, 0], [1, 1], [1, 2], [1, 3]]
    >>> line = fit([1.1, 2.9, 3.4, 6.3], [0.3, 0.3, 0.5, 0.4], design=design)
    >>> line.parameters
    (<Parameter p1: 1.09 ± 0.35>, <Parameter p2: 1.63 ± 0.21>)
    """
    if method not in FIT_METHODS:
        raise MutauError(f"a fit has no method {method!r}; choose from {', '.join(FIT_METHODS)}")
    stated = {"alpha": alpha, "prior": prior, "groups": groups}
    methods.checked_method(method, {key: each for key, each in stated.items() if each is not None})
    level, choice = checked_level(level), chosen_prior(prior, alpha)
    from_columns = any(part is not None for part in (polynomial, predictors, observable))
    if (
        from_columns == (design is not None)
        or (from_columns and names is not None)
        or not (intercept or from_columns)
    ):
        raise MutauError(
            "give the model one way: as a matrix, with --design, or from columns, with any of "
            "--polynomial, --predictors and --observable"
        )
    columns = [
        polynomial and polynomial_of(polynomial)[0],
        *predictor_names(predictors),
        observable,
        groups,
    ]
    data = gather(values, errors, inputs, Needs(tuple(c for c in columns if isinstance(c, str))))
    if from_columns:
        model = built(data, polynomial, predictors, observable, intercept)
    else:
        data, matrix, found = given_matrix(data, design, names, "p")
        model = Design(matrix, found, np.eye(len(found)))
    check_separable(model)
    group_list = None if groups is None else group_names(data, groups)
    problem = linear_problem(
        data, design=model.matrix, groups=group_list and numbered(group_list)[1]
    )
    options = {
        **choice.options(),
        "groups": groups if isinstance(groups, str) else group_list and list(group_list),
    }
    hierarchy = hierarchy_of(problem, choice, level) if method == "hierarchical" else None
    scale = (
        scale_factor(problem.least_squares.chi2, len(data) - len(model.names))
        if method == "pdg"
        else 1.0
    )
    posterior: Posterior = hierarchy or Normal(level, scale)
    parameters = _parameters(model.names, problem, hierarchy, posterior, model.reported, level)
    terms = {
        "design": design,
        "polynomial": polynomial,
        "predictors": predictors,
        "observable": observable,
    }
    return Fit(
        method,
        level,
        data,
        parameters,
        options if hierarchy else {},
        problem,
        hierarchy,
        None if hierarchy else scale,
        model,
        posterior,
        group_list,
        {key: each for key, each in terms.items() if each is not None}
        | ({} if intercept else {"intercept": False}),
    )


def linear_problem(data: Measurements, **structure: Any) -> Problem:
    """Asymmetric errors get the size that faces the fit at τ = 0."""
    problem = Problem(data.values, data.error_plus, data.cholesky, **structure)
    if not data.asymmetric:
        return problem

    def residuals(errors: Array) -> Array:
        return replace(problem, errors=errors).least_squares.residuals

    return replace(problem, errors=errors_at_fit(residuals, data.error_plus, data.error_minus))


def hierarchy_of(problem: Problem, choice: PriorChoice, level: float) -> Hierarchy:
    model = problem.reduced.model
    return Hierarchy(model, choice.built(model), level)


def _targets(problem: Problem, hierarchy: Hierarchy | None, rows: Array) -> Targets:
    if hierarchy:
        return problem.combinations(rows)
    return Targets(rows @ problem.least_squares.estimate, rows @ problem.least_squares.basis)


def _parameters(
    names: Sequence[str],
    problem: Problem,
    hierarchy: Hierarchy | None,
    posterior: Posterior,
    rows: Array,
    level: float,
) -> tuple[Parameter, ...]:
    targets = _targets(problem, hierarchy, rows)
    # Widths are taken about zero, where a large value cannot round them away.
    about_zero = targets._replace(origin=np.zeros(len(rows)))
    found, plain = posterior.intervals(about_zero), Normal(level).intervals(about_zero)
    scales = (found.high - found.low) / (plain.high - plain.low)
    return parameters_of(names, posterior, targets, targets.origin + np.array(found), scales)
