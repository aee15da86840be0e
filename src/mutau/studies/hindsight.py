"""How well each method's average foretold a later, better measurement."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import log
from typing import Any, NamedTuple

import numpy as np

from mutau.display import Drawn
from mutau.errors import MutauError, about
from mutau.measurements import Measurements
from mutau.model.arrays import quiet
from mutau.model.distribution import widened
from mutau.progress import tracked
from mutau.readers import review
from mutau.readers.files import content_of, decoded
from mutau.readers.objects import from_numbers
from mutau.readers.trees import json_tree
from mutau.result import Result
from mutau.studies.comparison import VARIANTS, variant
from mutau.studies.leverage import normal_score
from mutau.studies.survey import averaged_quantities

_SMALLEST_DENSITY = 1e-300


class _Case(NamedTuple):
    earlier: Measurements
    value: float
    error: float
    is_truth: bool  # a modern average stands for μ, and has no offset of its own


class Record(NamedTuple):
    """One method's record.

    `held` is the share of later values inside its own 68% interval; `within` is the share inside
    1, 2 and 3σ of its prediction, which adds the later error. `width`, the median half-width of
    its interval, and `log_score`, the mean log density, are in errors of the plain mean.
    """

    method: str
    held: float
    within: tuple[float, float, float]
    width: float
    log_score: float


@dataclass(frozen=True, eq=False, repr=False)
class Hindsight(Drawn):
    source: str
    n: int
    records: tuple[Record, ...]
    caveat: str

    def __repr__(self) -> str:
        return f"<Hindsight on {self.n} quantities>"

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {
                "method": method,
                "held": held,
                **{f"within_{k}_sigma": share for k, share in enumerate(within, 1)},
                "width": width,
                "log_score": score,
            }
            for method, held, within, width, score in self.records
        ]
        return {"source": self.source, "n": self.n, "methods": rows, "caveat": self.caveat}

    def _document(self) -> Any:
        from mutau.render.of_review import hindsight_document

        return hindsight_document(self)

    def _figures(self) -> dict[str, Any]:
        from mutau.render.plot_review import HINDSIGHT

        return HINDSIGHT


@quiet
def hindsight(
    source: str | os.PathLike[str] | None = None, only: Sequence[str] | None = None
) -> Hindsight:
    """Predict the newest, much better measurement of PDG quantities from the earlier ones.

    With `source`, a JSON file of old measurements and modern values, predict those instead.
    `only` narrows the Review to some identifiers.

    >>> hindsight(only=["S003MM"]).records[0].held
    1.0
    """
    if source is None:
        name, cases = f"PDG {review.edition()}", list(_review_cases(only))
        caveat = (
            "Selection bias flatters every method here: the PDG drops old results that turned "
            "out wrong, so the earlier measurements are the survivors."
        )
    else:
        name, cases = os.fspath(source), _file_cases(os.fspath(source))
        caveat = "The modern values are taken as the truth, to within their errors."
    if not cases or (source is not None and only):
        raise MutauError("only must name quantities of the Review with a much better newest result")
    scores = np.array([_scores(case) for case in tracked(cases, len(cases), "Predicting")])
    records = (
        Record(
            method,
            float(held.mean()),
            (float((z <= 1).mean()), float((z <= 2).mean()), float((z <= 3).mean())),
            float(np.median(width)),
            float(score.mean()),
        )
        for method, (held, z, width, score) in zip(VARIANTS, scores.transpose(1, 2, 0), strict=True)
    )
    return Hindsight(name, len(cases), tuple(records), caveat)


def _scores(case: _Case) -> list[tuple[float, float, float, float]]:
    results = {name: variant(name, case.earlier) for name in VARIANTS}
    unit = results["weighted"].error_plus

    def scored(result: Result) -> tuple[float, float, float, float]:
        if case.is_truth:
            prediction = widened(result.posterior or result._solution.as_normal(), case.error)
        else:
            prediction = result.predict(case.error)
        density = max(prediction.pdf(case.value) * unit, _SMALLEST_DENSITY)
        held = result.low <= case.value <= result.high
        return (
            held,
            abs(normal_score(prediction, case.value)),
            (result.high - result.low) / 2 / unit,
            log(density),
        )

    return [scored(result) for result in results.values()]


def _review_cases(only: Sequence[str] | None) -> Iterator[_Case]:
    for _, data in averaged_quantities(only):
        years = np.array([int(year or 0) for year in data.column("year")])
        older = years < years.max()
        if older.sum() < 2:
            continue
        newest = np.where(older, np.inf, data.mean_errors).argmin()
        earlier = Measurements(data.values[older], data.error_plus[older], data.error_minus[older])
        average = variant("weighted", earlier)
        if data.mean_errors[newest] < average.error_plus / 2:
            yield _Case(earlier, float(data.values[newest]), float(data.mean_errors[newest]), False)


def _file_cases(path: str) -> list[_Case]:
    with about(path):
        tree = json_tree(decoded(content_of(path), None)[0])
        try:
            places = [tree["columns"].index(name) for name in ("value", "err_plus", "err_minus")]
            cases = []
            for key, entry in tree["sets"].items():
                with about(key):
                    columns = ([row[place] for row in entry["rows"]] for place in places)
                    modern = from_numbers(
                        entry["modern_value"],
                        entry["modern_sigma"],
                        entry["modern_sigma"],
                        ["modern"],
                        None,
                    )
                    earlier = from_numbers(next(columns), next(columns), next(columns), None, None)
                    if len(earlier) < 2:
                        raise MutauError("there is only one measurement; give at least two")
                cases.append(
                    _Case(earlier, float(modern.values[0]), float(modern.error_plus[0]), True)
                )
            if cases:
                return cases
        except MutauError:
            raise
        except (KeyError, TypeError, ValueError, IndexError, AttributeError):
            pass
        raise MutauError(
            'give {"columns": ["value", "err_plus", "err_minus"], "sets": {NAME: {"modern_value": '
            '..., "modern_sigma": ..., "rows": [...]}}}'
        )
