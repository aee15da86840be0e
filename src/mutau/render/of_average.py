"""What is said about measurements and about one average."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from mutau.errors import listed
from mutau.render.document import (
    MOST_ROWS,
    Block,
    Document,
    Line,
    Number,
    Piece,
    cut_short,
    in_one_power,
    line,
    shift,
    table,
)
from mutau.render.rounding import Quantity

if TYPE_CHECKING:
    from mutau.listing import Entry
    from mutau.measurements import Measurements, Reading
    from mutau.methods.solution import Offset, Tau
    from mutau.result import Result

_NAMES = {"pdg": "PDG", "weighted": "plain weighted mean"}


def quantity(item: Any, unit: str | None = None) -> Quantity:
    """Of anything with a value and two errors."""
    return Quantity(item.value, item.error_plus, item.error_minus, unit)


def between(centre: float, low: float, high: float, unit: str | None = None) -> Quantity:
    return Quantity(centre, high - centre, centre - low, unit)


def percent(level: float) -> str:
    digits = next(n for n in range(3, 17) if float(f"{100 * level:.{n - 1}g}") < 100)
    return f"{100 * level:.{digits}g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def in_unit(heading: str, unit: str | None) -> str:
    return f"{heading} ({unit})" if unit else heading


def settings(options: dict[str, Any]) -> str:
    """The options in force, in brackets."""
    words: list[str] = []
    for key, setting in options.items():
        if key == "prior":
            words.insert(0, f"{setting} prior")
        elif key == "alpha" and setting is not None:
            words.append(f"α = {setting:g}")
        elif key == "mu_prior" and setting:
            words.append(f"normal prior of {setting[0]} ± {setting[1]}")
        elif key == "cutoff":
            words += ["no cutoff"] * (not setting)
        elif key in ("groups", "sizes") and setting:
            words.append(f"{key} by {setting}" if isinstance(setting, str) else f"with {key}")
        elif setting is not None and setting is not False:
            words.append(key.replace("_", " ") + ("" if setting is True else f" {setting}"))
    return f" ({', '.join(words)})" if words else ""


def chi2_line(result: Any, about: str) -> Line:
    p: list[Piece] = [] if result.p_value is None else [", p = ", Number(result.p_value, ".2g")]
    if result.p_value == 0:
        p = [", p < 1e-300"]
    freedom = f" for {counted(result.dof, 'degree')} of freedom"
    return line("χ² = ", Number(result.chi2, ".4g"), f" about {about},{freedom}", *p)


def tau_lines(
    tau: Tau | None, unit: str | None, meaning: str = "the typical unknown offset"
) -> list[Block]:
    if tau is None:
        return []
    if tau.low is None or tau.high is None:
        return [
            line(
                "τ = ",
                Number(tau.median),
                f"{' ' + unit if unit else ''}, a point estimate of {meaning}",
            )
        ]
    return [line("τ = ", between(tau.median, tau.low, tau.high, unit), f", {meaning}")]


def offsets_table(offsets: Sequence[Offset] | None, unit: str | None) -> list[Block]:
    if not offsets:
        return []
    rows: list[list[Piece]] = [
        [each.group, Number(each.n, "d"), between(*each[2:])] for each in offsets[:MOST_ROWS]
    ]
    return [
        table("", ["Group", "N", in_unit("Offset", unit)], rows),
        *cut_short(len(rows), len(offsets)),
    ]


def reading_notes(data: Measurements) -> list[str]:
    return notes_on_rows(data.reading, len(data), [(r.label, r.reason) for r in data.left_out])


def notes_on_rows(
    reading: Reading | None, used: int, left_out: Sequence[tuple[str, str]]
) -> list[str]:
    """How the input was read: which columns, how many rows, and which were left out and why."""
    if not (left_out or reading):
        return []
    notes = [f"{used:,} of {counted(used + len(left_out), 'row')} used."]
    if reading:
        roles = "; ".join(f"{role} = {column}" for role, column in reading.columns)
        source = f"{reading.source} as " if reading.source else ""
        typed = not source and reading.format == "text"
        notes = [
            f"Read {source}{reading.format}: {notes[0]}",
            *[f"Columns: {roles}."] * (not typed),
        ]
        notes += [f"Note: {note}." for note in reading.notes]
    reasons: dict[str, list[str]] = {}
    for label, reason in left_out:
        reasons.setdefault(reason, []).append(label)
    notes += [
        f"Left out ({reason}): {listed(labels)}." for reason, labels in list(reasons.items())[:20]
    ]
    return notes


def entries_table(
    entries: Sequence[Entry], unit: str | None, residuals: Sequence[float] | None = None
) -> list[Block]:
    """Rows that are left out are named in the reading notes instead."""
    used = []
    for entry in entries:
        if entry.used:
            used.append(entry)
        if len(used) == MOST_ROWS:
            break
    rows = [
        [
            entry.label,
            quantity(entry),
            shift(None if residuals is None else residuals[place]),
            entry.theta and between(*entry.theta),
            shift(entry.shift),
            Number(entry.weight, "z.3f"),
            {True: "yes", False: "no", None: None}[entry.sets_scale],
        ]
        for place, entry in enumerate(used)
    ]
    header = [
        "Measurement",
        in_unit("Value", unit),
        "Residual",
        "θ, its true value",
        "Pulled by",
        "Weight",
        "Sets S",
    ]
    return [
        in_one_power(table("", header, rows), quantity(used[0], unit)),
        *(cut_short(len(rows), len(entries)) if len(rows) == MOST_ROWS else []),
    ]


def entry_records(entries: Sequence[Entry], data: Measurements) -> Iterator[dict[str, Any]]:
    # A CSV cannot hold the correlations; this column makes the reader say that they are missing.
    correlated = {} if data.correlation is None else {"correlated": True}
    for entry in entries:
        record = entry._asdict()
        theta = record.pop("theta")
        spread = dict(zip(("theta", "theta_low", "theta_high"), theta or [None] * 3, strict=True))
        yield {"kind": "measurement", **record, "unit": data.unit, **spread, **correlated}


def measurements_document(data: Measurements) -> Document:
    shown = range(min(len(data), MOST_ROWS))
    parts = list(data.components.items())[:8] if len(data.components) > 1 else []
    rows: list[list[Piece]] = [
        [
            data.labels[i],
            Number(float(data.values[i]), ""),
            *(Number(float(side[i]), ".6g") for side in (data.error_plus, data.error_minus)),
            *(Number(float(abs(part.shift[i])) or None, ".6g") for _, part in parts),
        ]
        for i in shown
    ]
    header = [
        "Measurement",
        in_unit("Value", data.unit),
        "Upper error",
        "Lower error",
        *(name for name, _ in parts),
    ]
    blocks = [*data.warnings, table("", header, rows), *cut_short(len(rows), len(data))]
    headline = counted(len(data), "measurement") + ", with correlations" * (
        data.correlation is not None
    )
    return Document(line(headline), blocks, list, reading_notes(data))


def _side_by_side(result: Result) -> list[tuple[str, Any]]:
    own = [] if result in result._beside.values() else [(result.method, result)]
    rows: list[tuple[str, Any]] = [
        *own,
        *((_NAMES[name], other) for name, other in result._beside.items()),
    ]
    if published := result.data.published:
        rows.append((f"{published.name}, published", published))
    return rows


def _budget(result: Result) -> list[Block]:
    budget = result.error_budget or {}
    rows: list[list[Piece]] = [[name, Number(error, "#.3g")] for name, error in budget.items()]
    return [table("", ["Component", in_unit("Error", result.unit)], rows)] if len(rows) > 1 else []


def result_document(result: Result) -> Document:
    beside = _side_by_side(result)
    rows: list[list[Piece]] = [
        [name, quantity(other), Number(other.scale_factor, ".2f")] for name, other in beside
    ]
    correlated = "correlated " * (result.data.correlation is not None)
    what = f"{result.method} average of {counted(result.n, correlated + 'measurement')}"
    blocks = [
        line(f"{what}{settings(result.options)}; {percent(result.level)} interval"),
        table("", ["Method", in_unit("Average", result.unit), "Scale factor"], rows),
        chi2_line(result, "the plain mean"),
        *tau_lines(result.tau, result.unit),
        *result.warnings,
        *offsets_table(result.offsets, result.unit),
        *_budget(result),
        *entries_table(result.measurements, result.unit),
    ]

    def records() -> Iterator[dict[str, Any]]:
        # Averages are marked as not used, so that reading this file back gives the measurements.
        for other in dict.fromkeys([result, *result._beside.values()]):
            kind = "result" if other is result else "beside"
            yield {
                "kind": kind,
                "label": other.method,
                **other._summary(),
                "unit": result.unit,
                "used": False,
            }
        spreads = [("scale", "tau", result.tau[:3])] if result.tau else []
        spreads += [("offset", each.group, each[2:]) for each in result.offsets or ()]
        for kind, label, (value, low, high) in spreads:
            numbers = {"value": value, "low": low, "high": high, "unit": result.unit}
            yield {"kind": kind, "label": label, **numbers, "used": False}
        yield from entry_records(result.measurements, result.data)

    return Document(
        line(quantity(result, result.unit)), blocks, records, reading_notes(result.data)
    )
