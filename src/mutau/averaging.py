"""One average."""

from typing import Any, Unpack

from mutau import methods
from mutau.model.arrays import quiet
from mutau.model.density import ONE_SIGMA
from mutau.model.distribution import checked_level
from mutau.readers.options import Inputs
from mutau.readers.sources import gather
from mutau.result import Result


class Options(Inputs, total=False):
    """The options of the methods, on top of the ways to give the data."""

    alpha: float | None
    prior: Any
    groups: Any
    mu_prior: tuple[float, float] | None
    cutoff: bool | None
    error_on_error: float | None
    component: str | None
    knapp_hartung: bool | None


def split(keywords: Any) -> tuple[dict[str, Any], Any]:
    """The methods' options that are set, and the other keywords."""
    options = {key: keywords.pop(key) for key in methods.OPTIONS.intersection(keywords)}
    return {key: setting for key, setting in options.items() if setting is not None}, keywords


@quiet
def average(
    values: Any,
    errors: Any = None,
    *,
    method: str = "hierarchical",
    level: float = ONE_SIGMA,
    **keywords: Unpack[Options],
) -> Result:
    """Average measurements that may disagree.

    `values` are numbers, with `errors`, or `error_plus` and `error_minus`, or `covariance`. Or
    they are anything that `read` takes or returns, and `read`'s keywords apply. `correlation`
    and `correlated` add correlations.

    The hierarchical method takes `alpha` (6), `prior` ("geometric") and `groups`; `weighted`
    takes `mu_prior`; `pdg` takes `cutoff`; `gamma-variance` takes `error_on_error` and
    `component`; the point estimates of τ take `knapp_hartung`.

    >>> average([10.2, 9.7, 11.05], [0.3, 0.5, 0.25])
    <Result: 10.51 +0.26 −0.29, hierarchical>
    >>> average(["10.2(3)", "9.7 +- 0.5", "11.05(25)"], method="pdg")
    <Result: 10.57 ± 0.36, pdg>
    """
    options, inputs = split(keywords)
    methods.checked_method(method, options)
    level = checked_level(level)
    return Result(method, methods.run(method, gather(values, errors, inputs), level, options))
