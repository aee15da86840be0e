"""A report to send to a colleague."""

import os
from pathlib import Path
from typing import Any

from mutau.errors import MutauError, NotApplicable
from mutau.methods.hierarchical import Hierarchical
from mutau.model import priors
from mutau.model.arrays import quiet
from mutau.pooling import Pool
from mutau.render.rounding import ROUNDINGS
from mutau.result import Result
from mutau.saving import PAGES, check_target, save
from mutau.studies.comparison import Comparison, compare
from mutau.studies.leverage import Influence, influence
from mutau.studies.simulation import Simulation


@quiet
def report(
    result: Any,
    path: str | os.PathLike[str],
    *,
    command: str | None = None,
    rounding: str = "two-digits",
) -> None:
    """Write one self-contained HTML page about any result of a single set of measurements.

    An average's page also compares the methods and shows what drives it. `command` is shown as
    the way to reproduce it.

    >>> import mutau, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = pathlib.Path(folder, "mass.html")
    ...     report(mutau.average("example:kaon-mass"), page)
    ...     "493.668" in page.read_text(encoding="utf-8")
    True
    """
    from mutau.render.page import page

    if not hasattr(result, "data") or rounding not in ROUNDINGS:
        raise MutauError(
            "report takes the result of average, compare, influence, simulate, fit or pool, "
            f"and a rounding of {' or '.join(ROUNDINGS)}"
        )
    source = result.data.reading.source if result.data.reading else ""
    check_target(Path(path), PAGES, [source])
    kind = "Average" if isinstance(result, Result) else type(result).__name__
    sections = [(f"{kind}: {os.path.basename(source)}" if source else kind, result)]
    if isinstance(result, Result):
        sections += _studies(result)
    sections.append(("The inputs, as read", result.data))
    save(Path(path), page(sections, command or _call(result), rounding).encode("utf-8"))


def _studies(result: Result) -> list[tuple[str, Any]]:
    solution, options = result._solution, {}
    if isinstance(solution, Hierarchical):
        options = {
            "alpha": solution.choice.alpha,
            "prior": solution.choice.prior,
            "groups": solution.groups,
        }
    others = compare(result.data, level=result.level, **options)
    comparison = Comparison(
        result.data, result.level, {**others.results, result.method: result}, others.not_applicable
    )
    drivers: Any
    try:
        if result.options.get("prior_from_first_data"):
            raise NotApplicable("it would describe a new average of everything, not this update")
        drivers = influence(result.data, level=result.level, **options)
    except NotApplicable as refusal:
        drivers = f"Not computed: {refusal}."
    return [("Other methods", comparison), ("What drives the hierarchical average", drivers)]


def _call(result: Any) -> str:
    """For a report made in Python, where there is no command line to quote."""
    functions: dict[type, str] = {Result: "average", Comparison: "compare", Simulation: "simulate"}
    name = functions.get(type(result), type(result).__name__.lower())
    keywords = {key: each for key, each in _keywords(result).items() if each is not None}
    updated = keywords.pop("prior_from_first_data", False)
    stated = ", ".join(f"{key}={_as_code(key, each)}" for key, each in keywords.items())
    call = (
        f"mutau.{name}(first, {stated}).update(more)"
        if updated
        else f"mutau.{name}(data, {stated})"
    )
    correlated = ", with their correlations" * (result.data.correlation is not None)
    inputs = "first and more are" if updated else "data are"
    return f"# In Python, where {inputs} the inputs above{correlated}\n{call}"


def _as_code(key: str, setting: Any) -> str:
    if setting is ...:
        return "..."
    # A prior of the user's own is known only by its description, which is not a string to pass.
    return str(setting) if key == "prior" and setting not in priors.NAMES else repr(setting)


def _keywords(result: Any) -> dict[str, Any]:
    if isinstance(result, Influence):
        return {"level": result.result.level, **result.result.options}
    keywords: dict[str, Any] = {"level": result.level}
    if isinstance(result, Comparison):
        return keywords | {
            k: v for each in result.results.values() for k, v in each.options.items()
        }
    if isinstance(result, Simulation):
        chosen = list(dict.fromkeys(score.method for score in result.scores))
        settings = {key: getattr(result, key) for key in ("trials", "seed", "alpha")}
        return {"method": chosen, **keywords, **settings}
    if isinstance(result, Pool):
        return {"design": ..., "forecast": result.forecast, **keywords, **result.options}
    terms = {
        key: each if isinstance(each, str | bool) else ...
        for key, each in getattr(result, "_terms", {}).items()
    }
    return {"method": result.method, **terms, **keywords, **result.options}
