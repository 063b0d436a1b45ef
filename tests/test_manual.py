"""The manual's commands: the worked example is run, and every other command is parsed."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from helpers import ROOT
from windsift.cli import main
from windsift.cli.parser import build_parser
from windsift.drivers.compatibility import CLASHES
from windsift.problems import load_result

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def commands_in(text):
    """The arguments of each line that starts with `windsift` in a block of commands."""
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", text.replace("\\\n", ""), re.DOTALL | re.MULTILINE)
    lines = [line for language, block in blocks if language == "sh" for line in block.splitlines()]
    return [shlex.split(line)[1:] for line in lines if line.startswith("windsift ")]


def worked_steps():
    """Each of the tutorial's commands whose output it shows, with the lines that it shows."""
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    for section in page.split("\n## "):
        shown = re.search(r"```text\n(.*?)```", section, re.DOTALL)
        if shown:
            (command,) = commands_in(section)
            yield command, shown[1].splitlines()


def test_every_command_in_the_manual_is_understood():
    commands = [command for page in PAGES for command in commands_in(page.read_text(encoding="utf-8"))]
    assert len(commands) > 20
    for command in commands:
        assert build_parser().parse_args(command).command == command[0]


def test_the_worked_example_prints_what_the_tutorial_shows(monkeypatch, capsys):
    shutil.copytree(ROOT / "docs" / "example", "docs/example", ignore=shutil.ignore_patterns("out"))
    Path("runs").mkdir()
    shutil.copy(ROOT / "runs" / "costs-fixed-bottom.yaml", "runs")
    monkeypatch.chdir("docs/example")
    steps = list(worked_steps())
    assert len(steps) == 4
    for command, shown in steps:
        one_start = ["--starts", "1"] if command[0] == "select" else []  # enough on so small a site
        assert main(command + one_start) == 0
        printed = capsys.readouterr().out.splitlines()
        assert [line for line in shown if line not in printed] == []
    assert "Example Bank" in Path("out/decision/report.html").read_text(encoding="utf-8")
    assert load_result("out/money").extras["economics"]["npv"] < 0


def test_the_manual_prints_what_goes_together():
    page = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8").replace("`", "")
    _heading, _line, *rows = re.findall(r"^\| (.*) \|$", page.partition("## What goes together")[2], re.MULTILINE)
    assert rows == [f"{aspect} | {'; '.join(others)} | {reason}" for aspect, others, reason in CLASHES]


@pytest.mark.parametrize("listing", ["README.md", "mkdocs.yml"])
def test_every_page_is_listed(listing):
    text = (ROOT / listing).read_text(encoding="utf-8")
    names = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]]
    assert [name for name in names if name not in text] == []
