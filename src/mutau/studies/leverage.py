"""What drives a hierarchical average, and how much of it is the prior."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Unpack

import numpy as np
from scipy.special import ndtri

from mutau import methods
from mutau.averaging import Options, split
from mutau.checks import LARGEST_ALPHA, PriorChoice
from mutau.display import Drawn
from mutau.errors import Caveat, MutauError, NotApplicable
from mutau.listing import Listing, inputs_to_dict
from mutau.measurements import Measurements
from mutau.methods.hierarchical import Hierarchical, hierarchical, solved
from mutau.model.arrays import quiet
from mutau.model.density import ONE_SIGMA
from mutau.model.distribution import Distribution, checked_level
from mutau.model.hierarchy import SMALLEST_NU, PriorAlone
from mutau.model.symmetrise import error_towards
from mutau.progress import tracked
from mutau.readers.sources import gather
from mutau.result import Result

MOST_LEFT_OUT = 1_000
LARGEST_TENSION = 9.0
PRIORS = ("geometric", "harmonic")


class Without(NamedTuple):
    """The average without one measurement, and that one's tension with the others, in σ."""

    label: str
    value: float | None = None
    low: float | None = None
    high: float | None = None
    shift: float | None = None
    tension: float | None = None
    reason: str | None = None


class AtAlpha(NamedTuple):
    """`log_evidence` is the natural log of the Bayes factor against τ = 0, for a proper prior."""

    prior: str
    alpha: float
    value: float
    low: float
    high: float
    scale_factor: float
    log_evidence: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Influence(Drawn):
    """The `result`, the same without each measurement in turn, and the same for each α."""

    result: Result
    leave_one_out: tuple[Without, ...]
    alpha_scan: tuple[AtAlpha, ...]

    def __repr__(self) -> str:
        return f"<Influence on {self.result}>"

    @property
    def data(self) -> Measurements:
        return self.result.data

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        return self.result.warnings

    def to_dict(self) -> dict[str, Any]:
        result = self.result
        return {
            **{key: getattr(result, key) for key in ("method", "options", "level", "n")},
            **result._summary(),
            "leave_one_out": [row._asdict() for row in self.leave_one_out],
            "alpha_scan": [row._asdict() for row in self.alpha_scan],
            "tau_zero": {**result._beside["weighted"]._summary(), "log_evidence": 0.0},
            **inputs_to_dict(self.data, Listing(self.data), self.warnings),
        }

    def _document(self) -> Any:
        from mutau.render.of_studies import influence_document

        return influence_document(self)

    def _figures(self) -> dict[str, Any]:
        from mutau.render.plot_studies import INFLUENCE

        return INFLUENCE


@quiet
def influence(
    values: Any, errors: Any = None, *, level: float = ONE_SIGMA, **keywords: Unpack[Options]
) -> Influence:
    """Leave out each measurement in turn, and vary α under both priors.

    >>> rows = influence("example:neutron-lifetime").leave_one_out
    >>> tensest = max(rows, key=lambda row: abs(row.tension))
    >>> tensest.label, round(tensest.tension, 1), round(tensest.shift, 2)
    ('Yue 2013', 2.6, -0.75)
    """
    options, inputs = split(keywords)
    methods.checked_method("hierarchical", options)
    data = gather(values, errors, inputs)
    if len(data) > MOST_LEFT_OUT:
        raise NotApplicable(
            f"influence repeats the average for each measurement, so it takes at most "
            f"{MOST_LEFT_OUT:,}; choose fewer with --where"
        )
    whole = hierarchical(data, checked_level(level), **options)
    rows = tuple(_without(whole, i) for i in tracked(range(len(data)), len(data), "Leaving out"))
    scan = tuple(row for prior in PRIORS for row in _scan(whole, prior))
    return Influence(Result("hierarchical", whole), rows, scan)


def _without(whole: Hierarchical, index: int) -> Without:
    data, groups = whole.data, whole.groups
    if len(data) == 1:
        return Without(data.labels[0], reason="there are no others")
    others = groups and groups[:index] + groups[index + 1 :]
    try:
        rest = solved(data.without(index), whole.level, whole.choice, others)
    except MutauError as refusal:
        return Without(data.labels[index], reason=str(refusal).split(":")[0])
    value = data.values[index]
    error = error_towards(rest.value - value, data.error_plus[index], data.error_minus[index])
    correlations = None if data.correlation is None else np.delete(data.correlation[index], index)
    prediction = rest.predict_related(float(error), correlations, groups[index] if groups else None)
    tension = float(np.clip(normal_score(prediction, value), -LARGEST_TENSION, LARGEST_TENSION))
    return Without(
        data.labels[index], rest.value, rest.low, rest.high, rest.value - whole.value, tension
    )


def normal_score(prediction: Distribution, value: float) -> float:
    """How many σ of a normal distribution leave the same probability beyond `value`."""
    below = prediction.cdf(value)
    return float(ndtri(below) if below < 0.5 else -ndtri(prediction.sf(value)))


def _alphas(whole: Hierarchical) -> list[float]:
    first = max(0, 4 - whole.hierarchy.model.rank)
    ladder = [0, 1, 2, 3, 4, 6, 10, 20, 50, *(m * 10**e for e in range(2, 16) for m in (1, 3))]
    chosen = {*ladder, whole.choice.alpha or 6}
    return sorted(float(alpha) for alpha in chosen if first <= alpha <= LARGEST_ALPHA)


def _scan(whole: Hierarchical, prior: str) -> Iterator[AtAlpha]:
    """Up to where the value and the width are within 1% of an error of those at τ = 0."""
    plain = whole.value_without_offsets()
    for alpha in _alphas(whole):
        one = whole.with_prior(PriorChoice(prior, alpha))
        hierarchy, evidence = one.hierarchy, None
        if alpha - 1 >= SMALLEST_NU:
            normalisation = PriorAlone(hierarchy.model, hierarchy.prior).log_integral()
            evidence = (
                hierarchy.log_integral() - normalisation - one.log_likelihood_without_offsets()
            )
        scale = one.scale_factor()
        yield AtAlpha(prior, alpha, one.value, one.low, one.high, scale, evidence)
        met = abs(scale - 1) < 0.01 and abs(one.value - plain) < 0.01 * whole.plain_sd
        if met and alpha >= max(10, whole.choice.alpha or 0):
            return
