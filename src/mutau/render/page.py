"""The report: one HTML page that holds everything it shows."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment

from mutau.errors import listed
from mutau.render import canvas, rounding
from mutau.render.document import Document, line
from mutau.render.escaping import visible
from mutau.render.formats import written
from mutau.render.of_average import counted, percent, quantity, settings
from mutau.version import __version__

CITATION = (
    "J. Erler and R. Ferro-Hernández, Eur. Phys. J. C 80, 541 (2020), "
    "doi:10.1140/epjc/s10052-020-8115-3"
)
_MODEL = (
    f"the Bayesian hierarchical model of {CITATION}, in which unknown offsets are drawn from a "
    "normal distribution whose width τ is integrated out"
)
_POOLED = (
    "a model that is linear in coefficients drawn from one normal distribution, whose width τ is "
    f"integrated out, as proposed by {CITATION}"
)
_METHODS = {
    "hierarchical": _MODEL,
    "weighted": "weighted least squares",
    "pdg": (
        "the Particle Data Group's weighted least squares with a scale factor (Review of Particle "
        "Physics, Introduction)"
    ),
    "sceptical": (
        "the sceptical combination of G. D'Agostini, arXiv:hep-ex/9910036, with δ = 1.3 and λ = 0.6"
    ),
    "gamma-variance": "the gamma variance model of G. Cowan, Eur. Phys. J. C 79, 133 (2019)",
    "conservative": (
        "the conservative formulation of D. S. Sivia and J. Skilling, Data Analysis (2006)"
    ),
    "conservative-jeffreys": "the method of M. Trassinelli and M. Maxton, arXiv:2406.08293",
    "dersimonian-laird": (
        "a random-effects model with the estimate of τ of R. DerSimonian and N. Laird, Control. "
        "Clin. Trials 7, 177 (1986)"
    ),
    "paule-mandel": (
        "a random-effects model with the estimate of τ of R. C. Paule and J. Mandel, J. Res. NBS "
        "87, 377 (1982)"
    ),
    "reml": "a random-effects model with τ estimated by restricted maximum likelihood",
}
_ESTIMATES = {
    "mode": "Values are modes, with the {} region of highest density.",
    "median": "Values are posterior medians, with central {} intervals.",
    "gamma-variance": "The value maximises the likelihood, with a {} profile-likelihood interval.",
    "mean": "Intervals are at the {} level.",
}


def methods_paragraph(subject: Any, digits: str) -> str:
    result = getattr(subject, "result", subject)
    if not hasattr(result, "estimate"):
        return f"We compared averaging methods with mutau {__version__}, among them {_MODEL}."
    correlated = "" if result.data.correlation is None else ", with their correlations,"
    pooled = hasattr(result, "limit")
    sentences = [
        f"We analysed {counted(result.n, 'measurement')}{correlated} with mutau {__version__}, "
        f"using {_POOLED if pooled else _METHODS[result.method]}{settings(result.options)}.",
        _ESTIMATES.get(result.method, _ESTIMATES[result.estimate]).format(percent(result.level)),
    ]
    if any(caveat.code == "symmetrised" for caveat in result.warnings):
        sentences.append("Asymmetric errors were symmetrised by the Particle Data Group's rule.")
    elif result.data.asymmetric and result.method == "hierarchical":
        sentences.append("Asymmetric errors entered as two-piece normal likelihoods.")
    return " ".join([*sentences, _finding(result, digits)])


def _finding(result: Any, digits: str) -> str:
    if hasattr(result, "value"):
        number = rounding.written(quantity(result, result.unit), digits)
        return f"The average is {number}, with a scale factor of {result.scale_factor:.2f}."
    if not hasattr(result, "limit"):
        found = (f"{p.name} = {rounding.written(quantity(p), digits)}" for p in result.parameters)
        return f"The linear fit gives {listed(found, 20)}."
    kind = "From the errors alone, the expected limit" if result.forecast else "The limit"
    return (
        f"{kind} on the scale of the {counted(len(result.parameters), 'coefficient')} is "
        f"τ < {result.limit.tau:#.3g}, or Λ > {result.limit.energy_scale:#.3g}, with probability "
        f"{percent(result.level)}. It depends on the prior."
    )


def _figures(subject: Any) -> list[tuple[str, str]]:
    return [
        (
            drawing.caption,
            "data:image/svg+xml;base64,"
            + base64.b64encode(canvas.image(subject, kind, "svg")).decode(),
        )
        for kind, drawing in (subject._figures() if hasattr(subject, "_figures") else {}).items()
    ]


def page(sections: Sequence[tuple[str, Any]], command: str, digits: str) -> str:
    """Each section is a heading with a result, or with the reason why there is none."""
    title, main = sections[0]
    first = main._document()

    def body(subject: Any) -> str:
        if isinstance(subject, str):
            return written(Document(line(subject), [], list), "html")
        document = first if subject is main else subject._document()
        if subject is not main:  # what the first section has said is not said again
            fresh = [block for block in document.blocks if block not in first.blocks]
            document = document._replace(
                blocks=fresh, notes=[n for n in document.notes if n not in first.notes]
            )
        return written(document, "html", digits)

    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    return (
        Environment(autoescape=True)
        .from_string(template)
        .render(
            title=visible(title),
            sections=[
                {"heading": heading, "body": body(subject), "figures": _figures(subject)}
                for heading, subject in sections
            ],
            methods=visible(methods_paragraph(main, digits)),
            version=__version__,
            command="\n".join(map(visible, command.split("\n"))),
        )
    )
