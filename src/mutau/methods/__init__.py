"""The ways to average, by name."""

from collections.abc import Callable
from typing import Any, NamedTuple

from mutau.errors import MutauError, NotApplicable
from mutau.measurements import Measurements
from mutau.methods.conservative import Conservative, ConservativeJeffreys
from mutau.methods.dersimonian_laird import DerSimonianLaird
from mutau.methods.gamma_variance import GammaVariance
from mutau.methods.hierarchical import hierarchical
from mutau.methods.paule_mandel import PauleMandel
from mutau.methods.pdg import Pdg
from mutau.methods.reml import Reml
from mutau.methods.sceptical import Sceptical
from mutau.methods.solution import Solution
from mutau.methods.weighted import Weighted


class Method(NamedTuple):
    solve: Callable[..., Solution]
    options: tuple[str, ...] = ()
    takes_correlations: bool = False


METHODS = {
    "hierarchical": Method(hierarchical, ("alpha", "prior", "groups"), True),
    "weighted": Method(Weighted, ("mu_prior",), True),
    "pdg": Method(Pdg, ("cutoff",), True),
    "sceptical": Method(Sceptical),
    "gamma-variance": Method(GammaVariance, ("error_on_error", "component")),
    "conservative": Method(Conservative),
    "conservative-jeffreys": Method(ConservativeJeffreys),
    "dersimonian-laird": Method(DerSimonianLaird, ("knapp_hartung",)),
    "paule-mandel": Method(PauleMandel, ("knapp_hartung",)),
    "reml": Method(Reml, ("knapp_hartung",), True),
}
OPTIONS = frozenset(option for method in METHODS.values() for option in method.options)


def checked_method(name: str, options: dict[str, Any]) -> Method:
    """The method, if it exists and uses every one of the options."""
    method = METHODS.get(name) if isinstance(name, str) else None
    if method is None:
        raise MutauError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    for option in options:
        if option not in method.options:
            users = [other for other, each in METHODS.items() if option in each.options]
            raise MutauError(
                f"the method {name} does not use {option}; drop it, or choose {' or '.join(users)}"
            )
    return method


def run(name: str, data: Measurements, level: float, options: dict[str, Any]) -> Solution:
    method = checked_method(name, options)
    if data.correlation is not None and not method.takes_correlations:
        able = [other for other, each in METHODS.items() if each.takes_correlations]
        raise NotApplicable(f"{name} cannot use correlations; choose from {', '.join(able)}")
    return method.solve(data, level, **options)
