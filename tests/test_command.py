import csv
import io
import os
import pty
import shutil
import signal
import subprocess
import sys

import pytest
from support import DATA, ODD_LABELS, command, command_json

import mutau
from mutau.cli import main

EVERY_COMMAND = [
    ["average", "example:newton-constant"],
    ["average", "example:neutron-lifetime", "--groups", "technique"],
    ["average", "example:neutron-lifetime", "--by", "technique"],
    ["compare", "example:newton-constant"],
    ["influence", "example:newton-constant"],
    ["simulate", "example:kaon-mass", "--trials", "2"],
    ["fit", "example:newton-constant", "--polynomial", "year:2"],
    ["pool", "example:toy-eft", "--design", "example:toy-eft-design"],
    ["examples"],
    ["pdg", "search", "mass"],
    ["pdg", "survey", "--only", "S017T", "--only", "B161M"],
    ["pdg", "hindsight", "--only", "S003MM"],
]


def odd_results():
    return [f"{label}: {10 + place}.0(5)" for place, label in enumerate(ODD_LABELS)]


def process(*arguments, **settings):
    return subprocess.run(
        [sys.executable, "-m", "mutau", *arguments], capture_output=True, **settings
    )


@pytest.mark.parametrize("arguments", EVERY_COMMAND, ids=lambda words: " ".join(words[:3]))
def test_every_command_has_every_format(arguments):
    assert command_json(*arguments)
    assert max(map(len, command(*arguments).stdout.splitlines())) <= 80
    rows = list(csv.reader(io.StringIO(command(*arguments, "--format", "csv").stdout)))
    assert len(rows) > 1 == len(set(map(len, rows)))
    assert "| :--" in command(*arguments, "--format", "markdown").stdout
    assert r"\begin{tabular}" in command(*arguments, "--format", "latex").stdout


def test_the_text_is_as_stored():
    stored = (DATA / "stored/neutron-lifetime.txt").read_text(encoding="utf-8")
    assert stored.startswith("880.50 +0.99 −0.83 s\n")
    assert command("average", "example:neutron-lifetime").stdout == stored


def test_json_is_the_results_dictionary():
    result = mutau.average("example:kaon-mass", alpha=3, level=0.95)
    assert (
        command_json("average", "example:kaon-mass", "--alpha", 3, "--level", "95%")
        == result.to_dict()
    )


@pytest.mark.parametrize(
    ("text", "level"), [("0.95", 0.95), ("95%", 0.95), ("2sigma", 0.9544997361036416)]
)
def test_levels(text, level):
    assert command_json("average", "1(1)", "--level", text)["level"] == pytest.approx(level)


def test_negative_measurements_and_standard_input():
    flags = "--method", "weighted", "--mu-prior", "-5 +- 1"
    assert command_json("average", "-3 +- 1", "-4(1)", *flags)["value"] == pytest.approx(-4)
    assert command_json("average", "-", input="x;u\n1,5;1\n")["value"] == 1.5


def test_exit_codes_and_streams():
    refused = command("average", "1(1)", "--method", "pdg", "--alpha", 3, status=1)
    assert (refused.stdout, refused.stderr[:7]) == ("", "mutau: ")
    assert "missing.csv" in command("average", "missing.csv", status=1).stderr
    command("average", status=2)
    command("average", "1(1)", "--level", "high", status=2)
    warned = command("average", "0(1)", *["0(100)"] * 4, "--format", "csv")
    assert "diluted-prior" in warned.stderr
    assert "diluted-prior" not in warned.stdout


def test_a_terminal_without_unicode():
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    outcome = process("influence", "Köln: 10.2(3)", "北京: 9.7(5)", env=ascii_only)
    assert (outcome.returncode, outcome.stderr) == (0, b"")
    assert b"Koln" in outcome.stdout
    assert max(map(len, outcome.stdout.decode("ascii").splitlines())) <= 80


def test_an_average_imports_nothing_heavy():
    program = (
        "import sys; from mutau.cli import main\n"
        "main(['average', 'example:neutron-lifetime'], standalone_mode=False)\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    heavy = {"scipy.stats", "scipy.optimize", "matplotlib", "pandas", "yaml", "openpyxl", "rich"}
    assert "scipy.special" in loaded
    assert not heavy & set(loaded)


@pytest.mark.parametrize("workers", ["1", "2"])
def test_progress_on_a_terminal_and_a_clean_stop(workers):
    ours, theirs = pty.openpty()
    arguments = "simulate", "example:kaon-mass", "--trials", "5000", "--workers", workers
    running = subprocess.Popen(
        [sys.executable, "-m", "mutau", *arguments],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    os.close(theirs)
    seen = b""
    while b"Simulating" not in seen:
        seen += os.read(ours, 4096)
    os.killpg(running.pid, signal.SIGINT)
    while b"interrupted" not in seen:
        seen += os.read(ours, 4096)
    assert running.communicate(timeout=60)[0] == b""
    assert running.returncode == 130
    assert b"Traceback" not in seen


def test_labels_stay_text():
    text = command("average", *odd_results(), "\x1b[31m: 9(1)").stdout
    assert all(label in text for label in ODD_LABELS)
    assert "\x1b" not in text
    rows = csv.DictReader(io.StringIO(command("average", *odd_results(), "--format", "csv").stdout))
    assert [row["label"] for row in rows][-5:] == [*ODD_LABELS[:4], "'=1+1"]
    markdown = command("average", *odd_results(), "--format", "markdown").stdout
    assert all(text in markdown for text in ("&lt;b&gt;x", r"R&amp;D\_1", r"\$x", r"\[red\]"))
    for shown in (mutau.read, mutau.average, mutau.influence):
        page = shown(odd_results())._repr_html_()
        assert "<table>" in page
        assert "&lt;b&gt;x&lt;/b&gt;" in page


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles(tmp_path):
    labels = [*odd_results(), 'a\\b^c~{d} #|`"*: 9(1)', "Þór Łódź μ 北京: 9(1)"]
    runs = [["average", *labels, "--unit", "m^3 %"], *EVERY_COMMAND]
    runs.append(["average", *(f"A long name, which takes two lines {i}: 1(1)" for i in range(150))])
    body = "\n\n".join(command(*each, "--format", "latex").stdout for each in runs)
    source = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "out.tex").write_text(source, encoding="utf-8")
    outcome = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "out"],
        cwd=tmp_path,
        capture_output=True,
    )
    assert outcome.returncode == 0, outcome.stdout.decode(errors="replace")[-1500:]
    assert rb"Overfull \vbox" not in outcome.stdout, "rows run off the page"


def test_no_input_is_overwritten_and_nothing_is_half_written(write, tmp_path):
    source = write("x,u\n1,1", "data.html")
    assert "input" in command("average", source, "--report", source, status=1).stderr
    command("average", source, "--plot", tmp_path / "figure.doc", status=1)
    command("average", source, "--plot", tmp_path / "figure.png", "--kind", "pie", status=1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["x,u\n1,1"]


def test_help_shows_examples():
    for name in main.commands.keys() - {"examples"}:
        assert f"mutau {name}" in command(name, "--help").stdout.partition("Example")[2]


def test_the_public_names():
    assert set(mutau.__all__) == {
        *("average", "average_many", "compare", "influence", "simulate", "fit", "pool"),
        *("read", "parse", "examples", "report", "equal_errors", "pdg"),
        *("Measurements", "Result", "MutauError", "__version__"),
    }
    assert all(getattr(mutau, name) for name in mutau.__all__)
    assert issubclass(mutau.MutauError, ValueError)
    promised = (
        "method options level n unit estimate value low high error_minus error_plus scale_factor "
        "median mean sd chi2 dof p_value tau measurements warnings offsets error_budget beside "
        "published reading measurement_correlation format_version mutau_version"
    )
    assert mutau.average([1], [1]).to_dict().keys() == set(promised.split())
