"""The command: flags in, one library call, a renderer out."""

from typing import Any

import click

import mutau
from mutau.cli import flags
from mutau.cli.flags import ALPHA, FORMAT, GROUPS, LEVEL, PRIOR, SWITCH, takes
from mutau.cli.manners import Group, emit, rendered, run
from mutau.errors import MutauError, listed

_sources = click.argument("sources", nargs=-1, required=True, metavar="SOURCE...")
_only = flags.flags(
    "Options", ("--only", "Take only this quantity. Repeatable.", takes("ID", multiple=True))
)
_METHODS = (
    "hierarchical (the default), weighted, pdg, sceptical, gamma-variance, conservative, "
    "conservative-jeffreys, dersimonian-laird, paule-mandel or reml."
)


@click.group(cls=Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(mutau.__version__, prog_name="mutau")
def main() -> None:
    """Average measurements that disagree, with a Bayesian hierarchical model.

    \b
    Examples:
      mutau average example:neutron-lifetime
      mutau average "10.2(3)" "9.7 +- 0.5" "11.05(25)"
      mutau average results.csv --report results.html
      mutau compare results.xlsx
    """


@main.command()
@_sources
@flags.flags(
    "Options",
    ("--method", _METHODS, takes("NAME")),
    ALPHA,
    PRIOR,
    LEVEL,
    GROUPS,
    ("--by", "Give one average for each value of this column.", takes("COLUMN")),
)
@flags.output("measurements, posterior, tau or joint")
@flags.correlations
@flags.rivals
@flags.reading
def average(sources: tuple[str, ...], **settings: Any) -> None:
    """Average measurements, with the PDG's answer beside.

    SOURCE is a file, - for standard input, example:NAME, pdg:ID, or measurements typed out.

    \b
    Examples:
      mutau average example:neutron-lifetime
      mutau average "10.2(3)" "9.7 +- 0.5" --level 95%
      mutau average results.csv --correlated syst --format json
      mutau average results.csv --groups technique --plot figure.pdf
    """
    if settings["by"] is None:
        run(mutau.average, sources, settings)
    elif settings["plot"] or settings["report"]:
        raise click.UsageError("--plot and --report show one average; use --where instead of --by")
    elif failures := run(mutau.average_many, sources, settings).failures:
        reasons = listed((f"{name} ({why})" for name, why in failures.items()), 5)
        raise MutauError(f"no average for {reasons}")


@main.command()
@_sources
@flags.flags("Options", ALPHA, PRIOR, LEVEL, GROUPS)
@flags.output("methods")
@flags.correlations
@flags.rivals
@flags.reading
def compare(sources: tuple[str, ...], **settings: Any) -> None:
    """Average by every method, side by side.

    Each option goes to the methods that use it.

    \b
    Example:
      mutau compare example:kaon-mass --plot methods.png
    """
    run(mutau.compare, sources, settings)


@main.command()
@_sources
@flags.flags("Options", ALPHA, PRIOR, LEVEL, GROUPS)
@flags.output("leave-one-out, alpha or evidence")
@flags.correlations
@flags.reading
def influence(sources: tuple[str, ...], **settings: Any) -> None:
    """Show what drives an average, and how much is the prior.

    \b
    Example:
      mutau influence example:neutron-lifetime --plot alpha.png --kind alpha
    """
    run(mutau.influence, sources, settings)


@main.command()
@_sources
@flags.flags(
    "Options",
    (
        "--method",
        "A method of average, or hierarchical-harmonic. Repeatable. [all]",
        takes("NAME", multiple=True),
    ),
    ("--trials", "Trials in each scenario. [400]", takes("N", int)),
    ("--seed", "The same seed gives the same result. [0]", takes("N", int)),
    ALPHA,
    LEVEL,
    ("--workers", "Use this many processes.", takes("N", int)),
    ("--scheduler", "Use the Dask cluster at this address.", takes("ADDRESS")),
)
@flags.output("coverage")
@flags.correlations
@flags.reading
def simulate(sources: tuple[str, ...], **settings: Any) -> None:
    """Test each method on made-up data with your errors.

    \b
    Example:
      mutau simulate example:kaon-mass --trials 1000 --workers 2
    """
    run(mutau.simulate, sources, settings)


@main.command()
@_sources
@flags.flags(
    "The model",
    ("--polynomial", "A polynomial in this column.", takes("COLUMN:DEGREE")),
    (
        "--predictors",
        "Linear terms in these columns, parted by commas.",
        takes("COLUMNS", multiple=True),
    ),
    ("--observable", "One parameter for each value of this column.", takes("COLUMN")),
    ("--intercept/--no-intercept", "Whether those include a constant. [intercept]", {}),
    ("--design", "Or the whole design matrix, a row for each measurement.", takes("FILE")),
)
@flags.flags(
    "Options",
    ("--method", "hierarchical (the default), weighted or pdg.", takes("NAME")),
    ALPHA,
    PRIOR,
    LEVEL,
    GROUPS,
)
@flags.output("curve, residuals or tau")
@flags.correlations
@flags.reading
def fit(sources: tuple[str, ...], **settings: Any) -> None:
    """Fit a linear model to measurements that disagree with it.

    \b
    Examples:
      mutau fit example:newton-constant --polynomial year:1 --plot drift.png
      mutau fit example:neutron-lifetime --observable technique
    """
    run(mutau.fit, sources, settings)


@main.command()
@_sources
@flags.flags(
    "Options",
    (
        "--design",
        "The sensitivities: a row for each measurement, a named column for each coefficient.",
        takes("FILE"),
    ),
    (
        "--sizes",
        "The relative size of a class of coefficients, as in 'cq*=0.1'. Repeatable.",
        takes("NAME=SIZE", multiple=True),
    ),
    ("--forecast", "Give the limit to expect from these errors alone.", SWITCH),
    ALPHA,
    ("--prior", "harmonic (the default here), geometric, jeffreys or flat.", takes("NAME")),
    LEVEL,
)
@flags.output("coefficients or tau")
@flags.correlations
@flags.reading
def pool(sources: tuple[str, ...], **settings: Any) -> None:
    """Infer many coefficients that share one unknown scale.

    \b
    Example:
      mutau pool example:toy-eft --design example:toy-eft-design --level 95%
    """
    run(mutau.pool, sources, settings)


def _show_list(rows: Any, document: Any, form: str | None) -> None:
    emit(rendered(lambda: [row._asdict() for row in rows], lambda: document(rows), form), form)


@main.command()
@flags.flags("Options", FORMAT)
def examples(format: str | None) -> None:
    """List the data that ship with mutau."""
    from mutau.render.of_review import examples_document

    _show_list(mutau.examples(), examples_document, format)


@main.group()
def pdg() -> None:
    """Search and survey the Review of Particle Physics.

    \b
    Examples:
      mutau pdg search "neutron mean life"
      mutau average pdg:S017T
    """


@pdg.command()
@click.argument("words", nargs=-1, required=True)
@flags.flags("Options", FORMAT)
def search(words: tuple[str, ...], format: str | None) -> None:
    """Find a quantity's identifier.

    \b
    Example:
      mutau pdg search "neutron mean life"
    """
    from mutau.render.of_review import search_document

    if not (found := mutau.pdg.search(" ".join(words))):
        raise MutauError(
            "nothing has all those words; try fewer, or the Review's symbols, as in 'K+- mass'"
        )
    _show_list(found, search_document, format)


@pdg.command()
@_only
@flags.output("changes or widths", report=False)
def survey(**settings: Any) -> None:
    """Redo every average in the Review.

    \b
    Example:
      mutau pdg survey --format csv --plot survey.png > survey.csv
    """
    run(mutau.pdg.survey, (), settings)


@pdg.command()
@click.argument("file", required=False)
@_only
@flags.output("coverage", report=False)
def hindsight(file: str | None, **settings: Any) -> None:
    """Test how well each method foretold later measurements.

    FILE, if given, is a JSON file of old measurements with modern values.

    \b
    Example:
      mutau pdg hindsight
    """
    run(mutau.pdg.hindsight, [file] if file else (), settings)
