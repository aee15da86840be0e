"""The figures of comparisons, influence and simulations."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from mutau.render import canvas
from mutau.render.canvas import BLUE, GREY, INK, VERMILION, Drawing
from mutau.render.of_average import percent

if TYPE_CHECKING:
    from mutau.studies.comparison import Comparison
    from mutau.studies.leverage import Influence
    from mutau.studies.simulation import Simulation

_PRIORS = {"geometric": (BLUE, "-", "o"), "harmonic": (VERMILION, "--", "s")}


def _comparison(comparison: Comparison, ax: Axes) -> None:
    results = comparison.results
    first = next(iter(results.values()))
    canvas.band(ax, first, f"{first.method}, {percent(comparison.level)}")
    ax.axvline(
        first._beside["weighted"].value, color=INK, linestyle=":", linewidth=1, label="plain mean"
    )
    spans = canvas.spans_of(list(results.values()))
    canvas.bars(ax, np.arange(1, len(results) + 1), spans, len(results))
    canvas.label_rows(ax, list(results))
    canvas.number_axis(
        ax, "x", canvas.label_of("Average", comparison.data.unit), canvas.padded(spans)
    )
    canvas.legend(ax)


def _leave_one_out(influence: Influence, ax: Axes) -> None:
    result, rows = influence.result, influence.leave_one_out
    canvas.band(ax, result, f"with all, {percent(result.level)}")
    spans = canvas.spans_of(rows)
    canvas.bars(ax, np.arange(1, len(rows) + 1), spans, len(rows), label="without this one")
    canvas.label_rows(ax, [row.label for row in rows], "Number of the measurement left out")
    if len(rows) <= canvas.MOST_LABELS:
        for place, row in enumerate(rows, 1):
            text = "" if row.tension is None else f"{row.tension:+z.1f}σ".replace("-", "−")
            ax.annotate(
                text,
                (1.01, place),
                xycoords=("axes fraction", "data"),
                va="center",
                fontsize="small",
            )
        ax.annotate(
            "tension", (1.01, 1.01), xycoords="axes fraction", va="bottom", fontsize="small"
        )
    view = canvas.padded(spans[np.isfinite(spans)], [result.low, result.high])
    canvas.number_axis(ax, "x", canvas.label_of("Average", result.unit), view)
    canvas.legend(ax)


def _alpha_axis(ax: Axes, influence: Influence, smallest: float) -> None:
    ax.set_xscale("symlog", linthresh=1, linscale=0.4)
    ax.set_xlim(smallest, max(row.alpha for row in influence.alpha_scan))
    ax.set_xlabel("α, the strength of the belief that τ is small")
    if (alpha := influence.result.options["alpha"]) is not None:
        ax.axvline(alpha, color=GREY, linewidth=0.8, label=f"α = {alpha:g}")
    canvas.legend(ax, 4)


def _alpha(influence: Influence, ax: Axes) -> None:
    for prior, (colour, style, _) in _PRIORS.items():
        rows = [row for row in influence.alpha_scan if row.prior == prior]
        alphas, (value, low, high) = [row.alpha for row in rows], canvas.spans_of(rows)
        ax.plot(alphas, value, color=colour, linestyle=style, linewidth=2, label=prior)
        ax.fill_between(alphas, low, high, color=colour, alpha=0.12, linewidth=0)
        ax.plot(alphas, np.array([low, high]).T, color=colour, linestyle=style, linewidth=0.7)
    ax.axhline(
        influence.result._beside["weighted"].value, color=INK, linestyle=":", label="plain mean"
    )
    canvas.number_axis(ax, "y", canvas.label_of("Average and its interval", influence.result.unit))
    _alpha_axis(ax, influence, influence.alpha_scan[0].alpha)


def _evidence(influence: Influence, ax: Axes) -> None:
    for prior, (colour, style, marker) in _PRIORS.items():
        rows = [
            row
            for row in influence.alpha_scan
            if row.prior == prior and row.log_evidence is not None
        ]
        points = np.array([(row.alpha, row.log_evidence) for row in rows]).T
        ax.plot(*points, color=colour, linestyle=style, marker=marker, markersize=3.5, label=prior)
    ax.axhline(0, color=INK, linestyle=":", label="τ = 0")
    canvas.number_axis(ax, "y", "ln B, the evidence against τ = 0")
    _alpha_axis(ax, influence, 2)


def _methods(simulation: Simulation) -> list[str]:
    return list(dict.fromkeys(score.method for score in simulation.scores))


def _coverage(simulation: Simulation, ax: Axes) -> None:
    names = _methods(simulation)
    ax.axvline(
        100 * simulation.level,
        color=GREY,
        linestyle="--",
        linewidth=1,
        label=f"nominal {percent(simulation.level)}",
    )
    for place, (scenario, (colour, marker)) in enumerate(
        zip(simulation.scenarios, canvas.styles(), strict=False)
    ):
        held, error = (
            100
            * np.array([score[2:4] for score in simulation.scores if score.scenario == scenario]).T
        )
        rows = np.arange(1, len(names) + 1) + 0.15 * (place - 2)
        canvas.bars(
            ax,
            rows,
            np.array([held, held - error, held + error]),
            len(names),
            color=colour,
            marker=marker,
            label=scenario,
        )
    for boundary in np.arange(1.5, len(names)):
        ax.axhline(boundary, color="#dddddd", linewidth=0.6)
    canvas.label_rows(ax, names)
    canvas.number_axis(ax, "x", "Intervals that hold the truth (%)")
    canvas.legend(ax)


COMPARISON = {
    "methods": Drawing(_comparison, "The average by each method.", lambda each: len(each.results)),
}
INFLUENCE = {
    "leave-one-out": Drawing(
        _leave_one_out, "The average without each measurement in turn.", lambda each: each.result.n
    ),
    "alpha": Drawing(_alpha, "The average as α grows, under both priors."),
    "evidence": Drawing(_evidence, "The evidence for each α, against no offsets at all."),
}
SIMULATION = {
    "coverage": Drawing(
        _coverage, "Coverage, with its Monte Carlo error.", lambda each: 2 * len(_methods(each))
    ),
}
