"""The figures of the survey and of hindsight."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from mutau.render import canvas
from mutau.render.canvas import BLUE, GREY, INK, VERMILION, Drawing

if TYPE_CHECKING:
    from mutau.studies.hindsight import Hindsight
    from mutau.studies.survey import Survey

_PRIORS = {"geometric": (BLUE, "-"), "harmonic": (VERMILION, "--")}


def _changes(survey: Survey, ax: Axes) -> None:
    for (prior, (colour, _)), marker in zip(_PRIORS.items(), "ox", strict=True):
        points = np.array([(row.shift(prior), row.widening(prior)) for row in survey.quantities]).T
        ax.plot(
            *points,
            marker,
            color=colour,
            markersize=2.5,
            markeredgewidth=0.5,
            alpha=0.5,
            label=f"{prior} prior",
        )
    ax.axhline(1, color=INK, linestyle=":", linewidth=1)
    ax.set_xscale("symlog", linthresh=1)
    ax.set_yscale("log")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(lambda number, _: f"{number:g}".replace("-", "−"))
    ax.autoscale()
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_xlabel("Shift from the PDG's average, in its errors (logarithmic beyond ±1)")
    ax.set_ylabel("Width, over the PDG's")
    canvas.legend(ax)


def _widths(survey: Survey, ax: Axes) -> None:
    for prior, (colour, style) in _PRIORS.items():
        ratios = np.clip([row.widening(prior) for row in survey.quantities], 0.4, 3)
        ax.hist(
            ratios,
            np.linspace(0.4, 3, 53).tolist(),
            histtype="step",
            color=colour,
            linestyle=style,
            linewidth=1.5,
            label=f"{prior} prior",
        )
    ax.axvline(1, color=INK, linestyle=":", linewidth=1)
    ax.set_ylabel("Averages")
    canvas.number_axis(ax, "x", "Width, over the PDG's (the end bins hold all beyond)")
    canvas.legend(ax)


def _hindsight(hindsight: Hindsight, ax: Axes) -> None:
    rows = np.arange(1, len(hindsight.records) + 1)
    for place, (nominal, (colour, marker)) in enumerate(
        zip((68.27, 95.45, 99.73), canvas.styles(), strict=False)
    ):
        ax.axvline(
            nominal, color=GREY, linestyle="--", linewidth=0.8, label=None if place else "nominal"
        )
        shares = [100 * record.within[place] for record in hindsight.records]
        ax.plot(shares, rows, marker, color=colour, markersize=5, label=f"within {place + 1}σ")
    canvas.label_rows(ax, [record.method for record in hindsight.records])
    canvas.number_axis(ax, "x", "Later values close to the prediction (%)")
    canvas.legend(ax, 4)


SURVEY = {
    "changes": Drawing(_changes, "How each average moves and widens."),
    "widths": Drawing(_widths, "The width of the hierarchical interval, over the PDG's."),
}
HINDSIGHT = {
    "coverage": Drawing(
        _hindsight, "How often later values were foretold.", lambda each: len(each.records)
    ),
}
