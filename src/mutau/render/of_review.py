"""What is said about the Review of Particle Physics, and the lists of what there is to read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from mutau.render.document import Block, Document, Number, Piece, cut_short, line, table
from mutau.render.of_average import counted

if TYPE_CHECKING:
    from mutau.readers.examples import Example
    from mutau.readers.review import Quantity
    from mutau.studies.hindsight import Hindsight
    from mutau.studies.survey import Survey

_CREDIT = "Data: Particle Data Group, Review of Particle Physics, CC BY 4.0."
_MOST_FOUND = 25
_NOMINAL = (0.682689, 0.954499, 0.997300)
_CHANGES = {
    "median_width_ratio": ("median width, over the PDG's", ".2f"),
    "share_narrower": ("narrower than the PDG's", ".1%"),
    "share_over_twice_as_wide": ("over twice as wide", ".1%"),
    "median_shift": ("median shift, in PDG errors", ".2f"),
    "share_shifted_over_one_error": ("shifted by over one PDG error", ".1%"),
}


def examples_document(examples: Sequence[Example]) -> Document:
    rows = [[each.name, f"{each.description} Source: {each.source}"] for each in examples]
    return Document(
        line("Use a name wherever a file goes, as in: mutau average example:kaon-mass"),
        [table("", ["Name", "What it is"], rows)],
        lambda: (each._asdict() for each in examples),
    )


def search_document(found: Sequence[Quantity]) -> Document:
    rows: list[list[Piece]] = [
        [f"pdg:{each.id}", each.description, Number(each.n, "d")] for each in found[:_MOST_FOUND]
    ]
    return Document(
        line(f"{len(found):,} found"),
        [
            table("", ["Source", "Quantity", "Measurements"], rows),
            *cut_short(len(rows), len(found)),
        ],
        lambda: (each._asdict() for each in found),
        [_CREDIT],
    )


def survey_document(survey: Survey) -> Document:
    summary = survey.summary
    changes: list[list[Piece]] = [
        [name, *(Number(summary[prior][key], spec) for prior in ("geometric", "harmonic"))]
        for key, (name, spec) in _CHANGES.items()
    ]
    moved: list[list[Piece]] = [
        [
            f"pdg:{row.id}",
            row.description,
            Number(row.shift("geometric"), "+.1f"),
            Number(row.widening("geometric"), ".1f"),
            Number(row.shift("harmonic"), "+.1f"),
        ]
        for row in survey.largest_shifts()
    ]
    blocks: list[Block] = [
        table(
            "The others, by cause",
            ["Cause", "Averages"],
            [[cause, Number(count, "d")] for cause, count in summary["causes"].items()],
        ),
        table(
            "The hierarchical average against the PDG's rule on the same inputs",
            ["α = 6", "Geometric prior", "Harmonic prior"],
            changes,
        ),
        line(f"{summary['diluted']} averages get the warning diluted-prior."),
        table(
            "The quantities that move most, in PDG errors",
            ["Source", "Quantity", "Shift", "Width", "Shift, harmonic"],
            moved,
        ),
    ]

    def records() -> Iterator[dict[str, Any]]:
        for row in survey.quantities:
            fields = row.to_dict()
            nested = {
                f"{key}_{name}": number
                for key, part in fields.items()
                if isinstance(part, dict)
                for name, number in part.items()
            }
            yield {key: part for key, part in fields.items() if not isinstance(part, dict)} | nested

    headline = (
        f"The PDG's rule reproduces {summary['reproduced']:,} of {summary['averages']:,} published "
        f"averages of {survey.edition}"
    )
    more = "--format csv or json lists every quantity; mutau average pdg:ID shows one."
    return Document(line(headline), blocks, records, [more, _CREDIT])


def hindsight_document(hindsight: Hindsight) -> Document:
    rows: list[list[Piece]] = [
        [
            each.method,
            *(Number(share, ".1%") for share in (each.held, *each.within)),
            Number(each.width, ".2f"),
            Number(each.log_score, ".2f"),
        ]
        for each in hindsight.records
    ]
    rows.append(["nominal", None, *(Number(share, ".1%") for share in _NOMINAL), None, None])
    notes = [
        "Held: the later value is inside the method's own 68.3% interval. 1σ, 2σ, 3σ: it is that "
        "close to the prediction, which adds the later error. Width: the median half-width of the "
        "interval, in errors of the plain mean. Log score: the mean log density of the later "
        "value, in the same unit; higher is better.",
        hindsight.caveat,
    ]
    return Document(
        line(
            f"{counted(hindsight.n, 'later value')}, as foretold by earlier ones "
            f"({hindsight.source})"
        ),
        [table("", ["Method", "Held", "1σ", "2σ", "3σ", "Width", "Log score"], rows)],
        lambda: hindsight.to_dict()["methods"],
        notes,
    )
