"""Follows docs/guide.md as a reader would, and compares what is printed with the page."""

import re
import subprocess
import sys
from pathlib import Path

GUIDE = Path(__file__).parents[2] / "docs/guide.md"


def assert_shows(printed, shown):
    """A line of … stands for any lines, and … within a line for a part of it."""
    lines = [
        r"(?:.*\n)*" if line == "…" else re.escape(line).replace("…", ".*") + r"\n" for line in shown.splitlines()
    ]
    assert re.fullmatch("".join(lines), printed), f"the guide shows\n{shown}\nbut this was printed:\n{printed}"


def run(words):
    return subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=True).stdout


def test_the_guide_prints_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks, printed = re.findall(r"```(\w+)\n(.*?)```", GUIDE.read_text(), re.DOTALL), ""
    # scripts/check-release runs the one sh block, which installs the command.
    assert {language for language, _ in blocks[1:]} == {"csv", "console", "python", "matlab", "text"}
    for language, text in blocks[1:]:
        if language == "csv":
            Path("h.csv").write_text(text)
        elif language == "python":
            printed = run([sys.executable, "-c", text])
        elif language == "matlab":
            printed = run(["octave-cli", "--norc", "--no-history", "--eval", text])
        elif language == "text":
            assert_shows(printed, text)
        else:
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$).*\n)*)", text, re.MULTILINE):
                if command.startswith("cd "):
                    monkeypatch.chdir(command[3:])
                else:
                    assert_shows(run(command.split()), shown)
    assert Path("testbench").exists()
