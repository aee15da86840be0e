"""The flags that commands share. Each is the library's keyword of the same name."""

import re
from collections.abc import Callable
from math import erf, sqrt
from pathlib import Path
from typing import Any, TypeVar

import click

from mutau.errors import MutauError
from mutau.readers.options import CHOICES

_Command = TypeVar("_Command", bound=Callable[..., Any])


class Flag(click.Option):
    """An option with the heading under which --help lists it."""

    def __init__(self, *names: Any, section: str = "Options", **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.section = section


def flags(section: str, *specs: tuple[str, str, dict[str, Any]]) -> Callable[[_Command], _Command]:
    """A decorator that adds options, each given as its name, its help and Click's settings."""

    def decorate(command: _Command) -> _Command:
        for name, text, settings in reversed(specs):
            add = click.option(
                name, cls=Flag, section=section, help=text, **{"default": None, **settings}
            )
            command = add(command)
        return command

    return decorate


def level(text: str) -> float:
    """0.95, 95% or 2sigma."""
    match = re.fullmatch(r"\s*(.+?)\s*(%|sigmas?|σ)?\s*", text, re.I)
    try:
        number, unit = float(match[1] if match else ""), match and match[2]
    except ValueError:
        raise click.BadParameter(f"'{text}' is no level; write 0.95, 95% or 2sigma") from None
    return number if not unit else number / 100 if unit == "%" else erf(number / sqrt(2))


def _mean_and_sd(text: str) -> tuple[float, float]:
    from mutau import parse

    try:
        if text.count(",") == 1 and not re.search(r"±|\+-|\(", text):
            mean, sd = map(float, text.split(","))
            return mean, sd
        prior = parse(text)
    except (MutauError, ValueError):
        prior = None
    if prior is None or prior.error_plus != prior.error_minus:
        raise click.BadParameter(f"'{text}' is no normal prior; write 'MEAN +- SD' or MEAN,SD")
    return prior.value, prior.error_plus


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def takes(metavar: str, convert: Any = str, **settings: Any) -> dict[str, Any]:
    return {"metavar": metavar, "type": convert, **settings}


def _choice(name: str) -> dict[str, Any]:
    return {"type": click.Choice(CHOICES[name])}


SWITCH = {"is_flag": True}

LEVEL = (
    "--level",
    "The interval's probability: 0.95, 95% or 2sigma. [68.3%]",
    takes("LEVEL", level),
)
ALPHA = ("--alpha", "How strongly the prior favours small offsets. [6]", takes("NUMBER", float))
PRIOR = (
    "--prior",
    "geometric (the paper's, and the default), harmonic, jeffreys or flat.",
    takes("NAME"),
)
GROUPS = ("--groups", "Give the rows that agree in this column one shared offset.", takes("COLUMN"))

rivals = flags(
    "Options of the other methods",
    ("--mu-prior", "weighted: a normal prior on the value.", takes("'MEAN +- SD'", _mean_and_sd)),
    ("--cutoff/--no-cutoff", "pdg: leave imprecise results out of S. [cutoff]", {}),
    (
        "--error-on-error",
        "gamma-variance: each error's own relative error. [0.2]",
        takes("NUMBER", float),
    ),
    ("--component", "gamma-variance: the one uncertain error component.", takes("NAME")),
    (
        "--knapp-hartung",
        "dersimonian-laird, paule-mandel, reml: the Knapp-Hartung interval.",
        SWITCH,
    ),
)
correlations = flags(
    "Correlations",
    ("--covariance", "The total covariance: a matrix, a triangle or pairs.", takes("FILE")),
    ("--correlation", "The total correlation, in the same forms.", takes("FILE")),
    (
        "--correlated",
        "Of one component: syst, syst=0.5, syst=FILE or syst@COLUMN. Repeatable.",
        takes("SPEC", multiple=True),
    ),
)
reading = flags(
    "Reading",
    ("--value", "The column of values, by name or number.", takes("COLUMN")),
    (
        "--error",
        "A column of errors, or UPPER/LOWER. Repeat to add in quadrature.",
        takes("COLUMN", multiple=True),
    ),
    ("--label", "The column of labels.", takes("COLUMN")),
    ("--exclude", "Leave out this row. Repeatable.", takes("LABEL", multiple=True)),
    ("--where", "Keep only the rows that match. Repeatable.", takes("COLUMN=VALUE", multiple=True)),
    ("--skip-invalid", "Go on without broken rows, and list them.", SWITCH),
    (
        "--interval-level",
        "The level of columns that hold an interval's ends.",
        takes("LEVEL", level),
    ),
    (
        "--coverage",
        "The coverage factor k of the error columns, or its column.",
        takes("K", _number_or_name),
    ),
    ("--notation", "ensdf reads 10.2 3 as 10.2 +- 0.3.", _choice("notation")),
    ("--percent", "What a lone trailing % means.", _choice("percent")),
    ("--decimal", "The decimal mark, where the file leaves it open.", _choice("decimal")),
    (
        "--separator",
        "comma, semicolon, tab, bar, space or none.",
        _choice("separator") | {"metavar": "NAME"},
    ),
    ("--encoding", "The text's encoding, such as cp1251.", takes("NAME")),
    ("--sheet", "The sheet or table to read, by name or number.", takes("NAME")),
    ("--unit", "The unit to show, where the data have none.", takes("UNIT")),
)

FORMAT = (
    "--format",
    "[text]",
    {"type": click.Choice(["text", "json", "csv", "markdown", "latex"])},
)
ROUNDING = (
    "--rounding",
    "Two digits of the error, or the PDG's rule. [two-digits]",
    {"type": click.Choice(["two-digits", "pdg"])},
)
PLOT = (
    "--plot",
    "Write a figure, as .png, .pdf or .svg.",
    takes("FILE", click.Path(path_type=Path)),
)
REPORT = (
    "--report",
    "Write a self-contained .html page.",
    takes("FILE", click.Path(path_type=Path)),
)


def output(kinds: str, report: bool = True) -> Callable[[_Command], _Command]:
    kind = ("--kind", f"Which figure --plot draws: {kinds}.", takes("NAME"))
    return flags("Output", FORMAT, ROUNDING, PLOT, kind, *[REPORT] * report)
