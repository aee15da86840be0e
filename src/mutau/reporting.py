"""A report to send to a colleague."""

import os
from pathlib import Path
from typing import Any

from mutau.errors import MutauError, NotApplicable
from mutau.methods.hierarchical import Hierarchical
from mutau.model.arrays import quiet
from mutau.render.rounding import ROUNDINGS
from mutau.result import Result
from mutau.saving import PAGES, check_target, save
from mutau.studies.comparison import Comparison, compare
from mutau.studies.leverage import influence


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
        drivers = influence(result.data, level=result.level, **options)
    except NotApplicable as refusal:
        drivers = f"Not computed: {refusal}."
    return [("Other methods", comparison), ("What drives the hierarchical average", drivers)]


def _call(result: Any) -> str:
    """For a report made in Python, where there is no command line to quote."""
    functions = {"Result": "average", "Comparison": "compare", "Simulation": "simulate"}
    name = functions.get(type(result).__name__, type(result).__name__.lower())
    main = getattr(result, "result", result)
    keywords = {
        key: getattr(main, key, None) for key in ("method", "level", "trials", "seed")
    } | getattr(main, "options", {})
    stated = ", ".join(
        f"{key}={each!r}"
        for key, each in keywords.items()
        if each is not None and (key, name) != ("method", "pool")
    )
    model = ", design=..." if name in ("fit", "pool") else ""
    return f"mutau.{name}(data{model}, {stated})  # in Python, with the inputs above as data"
