"""What is said about comparisons, influence, simulations and many averages."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

from mutau.render.document import (
    MOST_ROWS,
    Block,
    Document,
    Number,
    Piece,
    cut_short,
    in_one_power,
    line,
    shift,
    table,
)
from mutau.render.of_average import (
    between,
    counted,
    in_unit,
    notes_on_rows,
    percent,
    quantity,
    reading_notes,
    settings,
)
from mutau.render.rounding import Quantity

if TYPE_CHECKING:
    from mutau.many import Averages
    from mutau.studies.comparison import Comparison
    from mutau.studies.leverage import Influence
    from mutau.studies.simulation import Simulation


def _skipped(reasons: Mapping[str, str]) -> list[Block]:
    return [table("", ["Does not apply", "Reason"], list(reasons.items()))] if reasons else []


def comparison_document(comparison: Comparison) -> Document:
    data, noise = comparison.data, 1e-6 * comparison.results["weighted"].error_plus
    shifts = {name: size * (abs(size) > noise) for name, size in comparison.shifts.items()}
    rows: list[list[Piece]] = [
        [name, quantity(result), Number(result.scale_factor, ".2f"), shift(shifts[name])]
        for name, result in comparison.results.items()
    ]
    if published := data.published:
        rows.append(
            [
                f"{published.name}, published",
                quantity(published),
                Number(published.scale_factor, ".2f"),
                None,
            ]
        )
    header = ["Method", in_unit("Average", data.unit), "Scale factor", "Shift from plain"]
    options = [
        f"{name}{settings(r.options)}"
        for name, r in comparison.results.items()
        if settings(r.options)
    ]

    def records() -> Iterator[dict[str, Any]]:
        yield from ({**row, "unit": data.unit} for row in comparison._rows())
        yield from (
            {"method": name, "not_applicable": why}
            for name, why in comparison.not_applicable.items()
        )

    return Document(
        line(
            f"{counted(len(data), 'measurement')} by every method; {percent(comparison.level)} "
            "intervals"
        ),
        [
            in_one_power(
                table("", header, rows), quantity(comparison.results["weighted"], data.unit)
            ),
            *_skipped(comparison.not_applicable),
            *comparison.warnings,
        ],
        records,
        [f"Options: {'; '.join(options)}.", *reading_notes(data)],
    )


def influence_document(influence: Influence) -> Document:
    result, unit = influence.result, influence.result.unit
    without: list[list[Piece]] = [
        [
            row.label,
            None
            if row.value is None or row.low is None or row.high is None
            else between(row.value, row.low, row.high),
            shift(row.shift),
            Number(row.tension, "+z.1f"),
            row.reason,
        ]
        for row in influence.leave_one_out[:MOST_ROWS]
    ]
    scans: dict[float, dict[str, list[Piece]]] = {}
    for row in influence.alpha_scan:
        scans.setdefault(row.alpha, {})[row.prior] = [
            between(*row[2:5]),
            Number(row.log_evidence, ".2f"),
        ]
    blank: list[Piece] = [None, None]
    scan: list[list[Piece]] = [
        [Number(alpha, "g"), *both.get("geometric", blank), *both.get("harmonic", blank)]
        for alpha, both in sorted(scans.items())
    ]
    plain: list[Piece] = [quantity(result._beside["weighted"]), Number(0.0, ".2f")]
    scan.append(["τ = 0", *plain, *plain])
    blocks = [
        line(f"hierarchical average{settings(result.options)}; {percent(result.level)} intervals"),
        *influence.warnings,
        in_one_power(
            table(
                "Without each measurement. Tension is its distance from what the others predict.",
                ["Without", in_unit("Average", unit), "Shift", "Tension (σ)", "Not computed"],
                without,
            ),
            quantity(result, unit),
        ),
        *cut_short(len(without), result.n),
        in_one_power(
            table(
                "As α grows. ln B is the log evidence against τ = 0; it needs α > 2.",
                ["α", "Geometric prior", "ln B", "Harmonic prior", "ln B"],
                scan,
            ),
            quantity(result, unit),
        ),
    ]

    def records() -> Iterator[dict[str, Any]]:
        yield {
            "kind": "result",
            "label": None,
            "value": result.value,
            "low": result.low,
            "high": result.high,
        }
        yield from ({"kind": "without", **row._asdict()} for row in influence.leave_one_out)
        yield from ({"kind": "alpha", **row._asdict()} for row in influence.alpha_scan)

    return Document(line(quantity(result, unit)), blocks, records, reading_notes(result.data))


def _in_percent(share: float, error: float) -> Piece:
    return Quantity(100 * share, 100 * error, 100 * error) if error else Number(100 * share)


def simulation_document(simulation: Simulation) -> Document:
    unit = simulation.data.unit
    tables = [
        table(
            f"{scenario}: {description}",
            ["Method", "Coverage (%)", in_unit("Full width", unit), in_unit("RMS error", unit)],
            [
                [
                    score.method,
                    _in_percent(score.coverage, score.coverage_error),
                    Number(score.width, "#.3g"),
                    Number(score.rms_error, "#.3g"),
                ]
                for score in simulation.scores
                if score.scenario == scenario
            ],
        )
        for scenario, description in simulation.scenarios.items()
    ]
    headline = (
        f"How often the {percent(simulation.level)} interval holds the truth, in "
        f"{counted(simulation.trials, 'trial')} (seed {simulation.seed}, α = {simulation.alpha:g})"
    )
    return Document(
        line(headline),
        [*tables, *_skipped(simulation.not_applicable), *simulation.warnings],
        lambda: (score._asdict() for score in simulation.scores),
        reading_notes(simulation.data),
    )


def averages_document(averages: Averages) -> Document:
    rows: list[list[Piece]] = [
        [
            row["label"],
            Number(row["n"], "d"),
            "failed"
            if row["failure"]
            else Quantity(row["value"], row["error_plus"], row["error_minus"]),
            row["unit"],
            Number(row["scale_factor"], ".2f"),
        ]
        for row in islice(averages._rows(), MOST_ROWS)
    ]
    reading = next(
        filter(None, (getattr(d, "reading", None) for d in averages._quantities.read)), None
    )
    left_out = [(f"{row.label} of {row.quantity}", row.reason) for row in averages._left_out]
    used = sum(row["n"] or 0 for row in averages._rows()) if reading else 0
    failures = list(islice(averages.failures.items(), MOST_ROWS))
    headline = (
        f"{counted(len(averages), f'{averages.method} average')}{settings(averages.options)}; "
        f"{percent(averages.level)} intervals"
    )
    blocks = [
        table("", ["Quantity", "N", "Average", "Unit", "Scale factor"], rows),
        *cut_short(len(rows), len(averages)),
        *([table("", ["Failed", "Reason"], failures)] if failures else []),
        *averages.warnings[:MOST_ROWS],
        *cut_short(MOST_ROWS, len(averages.warnings)),
    ]
    return Document(line(headline), blocks, averages._rows, notes_on_rows(reading, used, left_out))
