"""Every method, side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Unpack

from mutau import methods
from mutau.averaging import Options, split
from mutau.checks import DEFAULT_ALPHA
from mutau.display import Drawn
from mutau.errors import Caveat, NotApplicable
from mutau.listing import Listing, inputs_to_dict
from mutau.measurements import Measurements
from mutau.model.arrays import quiet
from mutau.model.density import ONE_SIGMA
from mutau.model.distribution import checked_level
from mutau.readers.sources import gather
from mutau.result import Result

# For the studies that rank methods: each method with its defaults, and our other prior.
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "hierarchical": ("hierarchical", {}),
    "hierarchical-harmonic": ("hierarchical", {"prior": "harmonic"}),
    **{name: (name, {}) for name in methods.METHODS},
}


def variant_options(name: str, alpha: float) -> tuple[str, dict[str, Any]]:
    method, options = VARIANTS[name]
    return method, options | ({"alpha": alpha} if method == "hierarchical" else {})


def variant(
    name: str, data: Measurements, level: float = ONE_SIGMA, alpha: float = DEFAULT_ALPHA
) -> Result:
    method, options = variant_options(name, alpha)
    return Result(method, methods.run(method, data, level, options))


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Drawn):
    """`results` by method, and the reason for each method that is `not_applicable`."""

    data: Measurements
    level: float
    results: Mapping[str, Result]
    not_applicable: Mapping[str, str]

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.results)} methods>"

    @property
    def shifts(self) -> dict[str, float]:
        """Each value less the plain weighted mean."""
        plain = self.results["weighted"]._beside["weighted"].value
        return {name: result.value - plain for name, result in self.results.items()}

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """Each once, with the methods that it concerns in front."""
        concerned: dict[Caveat, list[str]] = {}
        for name, result in self.results.items():
            for caveat in result.warnings[len(self.data.warnings) :]:
                concerned.setdefault(caveat, []).append(name)
        own = (
            Caveat(code, f"For {', '.join(names)}: {text}")
            for (code, text), names in concerned.items()
        )
        return (*self.data.warnings, *own)

    def _rows(self) -> list[dict[str, Any]]:
        shifts = self.shifts
        return [
            {"method": name, **result._summary(), "shift": shifts[name]}
            for name, result in self.results.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "level": self.level,
            "n": len(self.data),
            "methods": [
                {**row, "options": self.results[row["method"]].options} for row in self._rows()
            ],
            "not_applicable": [
                {"method": name, "reason": why} for name, why in self.not_applicable.items()
            ],
            **inputs_to_dict(self.data, Listing(self.data), self.warnings),
        }

    def _document(self) -> Any:
        from mutau.render.of_studies import comparison_document

        return comparison_document(self)

    def _figures(self) -> dict[str, Any]:
        from mutau.render.plot_studies import COMPARISON

        return COMPARISON


@quiet
def compare(
    values: Any, errors: Any = None, *, level: float = ONE_SIGMA, **keywords: Unpack[Options]
) -> Comparison:
    """Average by every method. Each option goes to the methods that use it.

    >>> comparison = compare("example:kaon-mass")
    >>> comparison.results["pdg"], len(comparison.results)
    (<Result: 493.677 ± 0.013 MeV, pdg>, 10)
    """
    options, inputs = split(keywords)
    data, level = gather(values, errors, inputs), checked_level(level)
    results, reasons = {}, {}
    for name, method in methods.METHODS.items():
        own = {key: setting for key, setting in options.items() if key in method.options}
        try:
            results[name] = Result(name, methods.run(name, data, level, own))
        except NotApplicable as refusal:
            reasons[name] = str(refusal).split(";")[0]
    return Comparison(data, level, results, reasons)
