"""How every command behaves: arguments, help, refusals and output."""

import json
import re
import shlex
import sys
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TextIO

import click

from mutau.errors import Caveat, MutauError
from mutau.render.escaping import to_ascii, visible

_OUTPUT = ("format", "rounding", "plot", "kind", "report")


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A negative measurement is no option: it gets the minus sign that Click ignores."""
        ctx.meta["command"] = f"{ctx.command_path} {shlex.join(args)}"
        valued = {
            name
            for option in self.params
            if isinstance(option, click.Option) and not option.is_flag
            for name in option.opts
        }
        signed = [
            "−" + word[1:] if re.match(r"-\s*[\d.(]", word) and before not in valued else word
            for before, word in zip(["", *args], args, strict=False)
        ]
        return super().parse_args(ctx, signed)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for option in self.get_params(ctx):
            if record := option.get_help_record(ctx):
                sections.setdefault(getattr(option, "section", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=24)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except MutauError as refusal:
            say(visible(f"mutau: {refusal}"), sys.stderr)
            ctx.exit(1)
        except KeyboardInterrupt:
            say("mutau: interrupted", sys.stderr)
            ctx.exit(130)


class Group(click.Group):
    command_class = Command
    group_class = type


def _has_unicode(stream: TextIO) -> bool:
    return (stream.encoding or "ascii").lower().replace("-", "").startswith("utf")


def say(text: str, stream: TextIO) -> None:
    print(text if _has_unicode(stream) else to_ascii(text), file=stream, flush=True)


def source_of(arguments: Sequence[str]) -> Any:
    """One file, or measurements typed out."""
    from mutau.readers.sources import is_result_text

    if len(arguments) == 1:
        return arguments[0]
    for argument in arguments:
        if not is_result_text(argument):
            raise MutauError(
                f"'{argument}' is no measurement; give one file, or measurements each in quotes, "
                'as in "10.2 +- 0.3" "9.7(5)"'
            )
    return list(arguments)


def run(function: Callable[..., Any], sources: Sequence[str], settings: dict[str, Any]) -> Any:
    """Flags in, one library call, and its result out."""
    from mutau.saving import FIGURES, PAGES, check_target, save

    form, rounding, plot, kind, report = (settings.pop(name, None) for name in _OUTPUT)
    keywords = {key: each for key, each in settings.items() if each is not None and each != ()}
    if kind and not plot:
        raise click.UsageError("--kind chooses the figure for --plot; give --plot FILE too")
    matrices = (spec.partition("=")[2] for spec in keywords.get("correlated", ()))
    inputs = [*sources, *keywords.values(), *matrices]
    for path, suffixes in ((plot, FIGURES), (report, PAGES)):
        if path:
            check_target(path, suffixes, inputs)
    result = function(*([source_of(sources)] if sources else []), **keywords)
    document = cache(result._document)
    text = rendered(result.to_dict, document, form, rounding)
    if plot:
        from mutau.render.canvas import image

        save(plot, image(result, kind, plot.suffix.lower()[1:]))
    if report:
        import mutau

        command = click.get_current_context().meta["command"]
        mutau.report(result, report, command=command, rounding=rounding or "two-digits")
    emit(text, form)
    if form not in (None, "text"):
        _remarks(getattr(result, "warnings", ()), document().notes if form == "csv" else ())
    return result


def rendered(
    as_data: Callable[[], Any],
    as_document: Callable[[], Any],
    form: str | None,
    rounding: str | None = None,
) -> str:
    from mutau.render.formats import written

    if form == "json":
        return json.dumps(as_data(), indent=2, allow_nan=False)
    text = form in (None, "text")
    return written(
        as_document(),
        form or "text",
        rounding or "two-digits",
        not text or _has_unicode(sys.stdout),
    )


def emit(text: str, form: str | None) -> None:
    """Formats meant for files are UTF-8 whatever the terminal is, so that no label is altered."""
    if form in (None, "text") or _has_unicode(sys.stdout):
        print(text, flush=True)
    else:
        sys.stdout.buffer.write(f"{text}\n".encode())


def _remarks(warnings: Sequence[Caveat], notes: Sequence[str]) -> None:
    for code, message in warnings:
        say(visible(f"Warning ({code}): {message}"), sys.stderr)
    for note in notes:
        say(visible(note), sys.stderr)
