"""Every average in the Review of Particle Physics, done again."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mutau import methods
from mutau.display import Drawn
from mutau.errors import MutauError, listed
from mutau.measurements import Measurements, Published
from mutau.methods.hierarchical import DILUTION
from mutau.methods.solution import Solution
from mutau.model.arrays import quiet
from mutau.model.density import ONE_SIGMA
from mutau.progress import tracked
from mutau.readers import review
from mutau.readers.options import several
from mutau.readers.plan import Needs
from mutau.readers.rows import Assembler


class Average(NamedTuple):
    value: float
    error_plus: float
    error_minus: float
    scale_factor: float

    @property
    def error(self) -> float:
        return (self.error_plus + self.error_minus) / 2


class Surveyed(NamedTuple):
    """One quantity. `cause` says why the published average is not reproduced, if it is not."""

    id: str
    description: str
    unit: str | None
    n: int
    published: Average
    pdg: Average
    geometric: Average
    harmonic: Average
    cause: str | None

    def shift(self, prior: str) -> float:
        """The hierarchical value less the PDG rule's on the same inputs, in that rule's errors."""
        return float((getattr(self, prior).value - self.pdg.value) / self.pdg.error)

    def widening(self, prior: str) -> float:
        return float(getattr(self, prior).error / self.pdg.error)

    def to_dict(self) -> dict[str, Any]:
        plain = {
            key: part._asdict() if isinstance(part, Average) else part
            for key, part in self._asdict().items()
        }
        return plain | {"reproduced": self.cause is None}


@dataclass(frozen=True, eq=False, repr=False)
class Survey(Drawn):
    edition: str
    quantities: tuple[Surveyed, ...]

    def __repr__(self) -> str:
        return f"<Survey of {len(self.quantities)} averages>"

    @property
    def summary(self) -> dict[str, Any]:
        rows = self.quantities
        causes = Counter(row.cause for row in rows if row.cause)
        return {
            "averages": len(rows),
            "reproduced": len(rows) - causes.total(),
            "causes": dict(causes.most_common()),
            "diluted": sum(row.geometric.error > DILUTION * row.harmonic.error for row in rows),
            **{prior: self._changes(prior) for prior in ("geometric", "harmonic")},
        }

    def _changes(self, prior: str) -> dict[str, float]:
        shifts = np.array([abs(row.shift(prior)) for row in self.quantities])
        widths = np.array([row.widening(prior) for row in self.quantities])
        return {
            "median_width_ratio": float(np.median(widths)),
            "share_narrower": float((widths < 1).mean()),
            "share_over_twice_as_wide": float((widths > 2).mean()),
            "median_shift": float(np.median(shifts)),
            "share_shifted_over_one_error": float((shifts > 1).mean()),
        }

    def largest_shifts(self, count: int = 15) -> list[Surveyed]:
        return sorted(self.quantities, key=lambda row: -abs(row.shift("geometric")))[:count]

    def to_dict(self) -> dict[str, Any]:
        return {
            "edition": self.edition,
            "summary": self.summary,
            "largest_shifts": [row.id for row in self.largest_shifts()],
            "quantities": [row.to_dict() for row in self.quantities],
        }

    def _document(self) -> Any:
        from mutau.render.of_review import survey_document

        return survey_document(self)

    def _figures(self) -> dict[str, Any]:
        from mutau.render.plot_review import SURVEY

        return SURVEY


def averaged_quantities(only: Sequence[str] | None) -> list[tuple[str, Measurements]]:
    keys = [key.removeprefix("pdg:") for key in several(only)]
    found = [pair for key in keys for pair in _averaged(key)] if keys else list(_averaged(None))
    if missing := set(keys) - {key for key, _ in found}:
        raise MutauError(
            f"the Review has no average of two or more measurements for {listed(sorted(missing))}; "
            "find identifiers with mutau pdg search"
        )
    return found


def _averaged(identifier: str | None) -> Iterator[tuple[str, Measurements]]:
    """Those with a published average and at least two measurements that we can read."""
    for key, table in review.review_tables(identifier).items():
        wanted = [
            index for index in range(len(table.rows)) if table.excluded.get(index) != review.UNUSED
        ]
        if len(wanted) >= 2 and table.published:
            try:
                data = Assembler(table, {}, Needs()).measurements(wanted)
            except MutauError:
                continue
            if len(data) >= 2:
                yield key, data


@quiet
def survey(only: Sequence[str] | None = None) -> Survey:
    """Redo every PDG average of two or more measurements, by the PDG's rule and by both priors.

    `only` narrows it to some identifiers.

    >>> from mutau import pdg
    >>> neutron = pdg.survey(only=["S017T"]).quantities[0]
    >>> neutron.cause, round(neutron.shift("geometric"), 1)
    (None, 1.7)
    """
    names = {quantity.id: quantity.description for quantity in review.quantities()}
    found = averaged_quantities(only)
    rows = (
        _surveyed(key, names[key], data) for key, data in tracked(found, len(found), "Surveying")
    )
    return Survey(review.edition(), tuple(rows))


def _average(data: Measurements, method: str, **options: Any) -> Average:
    one: Solution = methods.run(method, data, ONE_SIGMA, options)
    return Average(one.value, one.error_plus, one.error_minus, one.scale_factor())


def _surveyed(key: str, description: str, data: Measurements) -> Surveyed:
    source: Published | None = data.published
    assert source is not None
    published, pdg = Average(*source[1:4], source.scale_factor or 1.0), _average(data, "pdg")
    ours = (_average(data, "hierarchical", prior=prior) for prior in ("geometric", "harmonic"))
    cause = None if reproduces(pdg, published) else _cause(key, data, published)
    return Surveyed(
        key, description, data.unit, len(data), published, pdg, next(ours), next(ours), cause
    )


def reproduces(ours: Average, published: Average) -> bool:
    """The value within 1% of the error, each error within 1%, and S within 0.01."""
    return (
        abs(ours.value - published.value) <= 0.01 * published.error
        and abs(ours.error_plus / published.error_plus - 1) <= 0.01
        and abs(ours.error_minus / published.error_minus - 1) <= 0.01
        and abs(ours.scale_factor - published.scale_factor) <= 0.01
    )


def _cause(key: str, data: Measurements, published: Average) -> str:
    """The first sign in the database of a departure from the plain rule. It is no proof."""
    remarks = review.remarks(key)
    signs = {
        "a measurement in use has no value and error": bool(data.left_out),
        "reproduced without the cutoff": reproduces(_average(data, "pdg", cutoff=False), published),
        "results are rescaled to a shared PDG value": re.search("our best|rescale", remarks, re.I),
        "the listing mentions correlated errors": re.search("correlat|common s", remarks, re.I),
        "a result has a third error, often a shared one": "error3" in data.components,
    }
    return next((cause for cause, seen in signs.items() if seen), "no cause shown")
