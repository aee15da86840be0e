"""Tables in LaTeX and Markdown."""

import html
import re
import unicodedata
from collections.abc import Iterator

from mutau.errors import MutauError
from mutau.readers.table import Grid, chosen_grid
from mutau.readers.typography import from_latex

_ARGUMENT = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}"
_BEGIN = re.compile(
    rf"\\begin\{{(tabular[x*y]?|longtable|array|tblr)\}}"
    rf"((?:\s*+(?:\[[^\]]*+\]|{_ARGUMENT})){{1,3}}?)"
    r"(?!\s*\{(?:[lcrpXS|@ >*]++[{}\[]))"
)
_RULES = re.compile(
    r"\\(?:(?:top|mid|bottom)rule|hline|addlinespace|end(?:first)?head|end(?:last)?foot)\b(?:\[[^\]]*+\])?"
    rf"|\\(?:cmidrule(?:\([a-z]*\))?|cline|noalign|caption|label){_ARGUMENT}"
)
_ROW_END = re.compile(r"(?:\\\\\*?(?:\[[^\]]*+\])?|\\tabularnewline)")
_SPAN = re.compile(rf"\s*\\multi(column|row)\{{(\d{{1,3}})\}}{_ARGUMENT}")
_MARKDOWN_RULE = re.compile(r"(?=.*\|)\s*\|?(?:\s*+:?-++:?\s*+\|?)++\s*")


def is_latex(text: str) -> bool:
    return bool(
        re.search(r"\\begin\{(?:tabular|longtable|array|tblr)|^[^#\n]*&.*\\\\\s*$", text, re.M)
    )


def is_markdown(text: str) -> bool:
    return "-" in text and any(
        _MARKDOWN_RULE.fullmatch(line) for line in text.split("\n")[:2000] if "|" in line
    )


def latex_grid(text: str, sheet: str | int | None) -> Grid:
    text = re.sub(r"(?<!\\)((?:\\\\)*+)%.*", r"\1", text)
    grids = {}
    for number, begin in enumerate(_BEGIN.finditer(text), 1):
        end = text.find(f"\\end{{{begin[1]}}}", begin.end())
        if end < 0:
            raise MutauError(f"\\begin{{{begin[1]}}} has no \\end; the file may be cut short")
        if re.search(r"@\{\$?[.,]\$?\}", begin[2]):
            raise MutauError(
                "the table splits numbers at the decimal mark (@{.}); join those columns"
            )
        grids[f"table {number}"] = _latex_rows(text, begin.end(), end)
    return chosen_grid(grids or {"table 1": _latex_rows(text, 0, len(text))}, sheet, "table")


def _latex_rows(text: str, start: int, end: int) -> Grid:
    rows, numbers, line = [], [], text.count("\n", 0, start) + 1
    for source in _ROW_END.split(text[start:end]):
        bare = _RULES.sub(lambda rule: "\n" * rule[0].count("\n"), source)
        cells = [cell for part in re.split(r"(?<!\\)&", bare) for cell in _latex_cells(part)]
        if any(cells):
            rows.append(cells)
            numbers.append(line + bare.count("\n", 0, len(bare) - len(bare.lstrip())))
        line += source.count("\n")
    return Grid("LaTeX", rows, numbers)


def _latex_cells(source: str) -> list[str]:
    span = _SPAN.match(source)
    text = from_latex(" ".join(source[span.end() if span else 0 :].split()))
    extra = int(span[2]) - 1 if span and span[1] == "column" else 0
    return [unicodedata.normalize("NFC", text), *[""] * extra]


def markdown_grid(text: str, sheet: str | int | None) -> Grid:
    grids = {f"table {number}": grid for number, grid in enumerate(_markdown_tables(text), 1)}
    return chosen_grid(grids, sheet, "table")


def _markdown_tables(text: str) -> Iterator[Grid]:
    """A table runs from the line above its rule to the last line with a bar before other text."""
    lines = text.split("\n")
    rules = [
        i for i, line in enumerate(lines) if i and "|" in line and _MARKDOWN_RULE.fullmatch(line)
    ]
    for rule, following in zip(rules, [*rules[1:], len(lines) + 1], strict=True):
        head = max((i for i in range(max(rule - 3, 0), rule) if lines[i].strip()), default=rule - 1)
        found = [head]
        for i in range(rule + 1, following - 1):
            if "|" in lines[i] or (
                lines[i].strip() and found[-1] == i - 1 and re.search(r"\d", lines[i])
            ):
                found.append(i)
        rows = [(i + 1, _markdown_cells(lines[i])) for i in found]
        filled = [(number, cells) for number, cells in rows if any(cells)]
        yield Grid("Markdown", [cells for _, cells in filled], [number for number, _ in filled])


def _markdown_cells(line: str) -> list[str]:
    inner = re.sub(r"^\||(?<!\\)\|$", "", line.strip())
    cells = (cell.strip() for cell in re.split(r"(?<!\\)\|", inner))
    bare = (re.sub(r"^(\*\*|__|\*|_|`)(.+)\1$", r"\2", cell) for cell in cells)
    return [
        html.unescape(
            cell if re.fullmatch(r"\$.*\$.*", cell) else re.sub(r"\\([!-/:-@\[-`{-~])", r"\1", cell)
        )
        for cell in bare
    ]
