"""The bindings' signatures and help against the table of options, which the command's help is made from."""

import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import numpy as np
import pytest

import igmd

BINDINGS = Path(__file__).parents[2] / "bindings"
# The command's own flags, for its files, its drawn channels and its reports.
NOT_IN_THE_TABLE = {"output", "help", "strict", "var", "imag", "shape", "axes", "complex_axis", "size", "correlation"}
NOT_IN_THE_TABLE |= {"rician", "bits", "target_error", "ops", "user_axis", "along"}
NAMES = {"ucd": "snr_db", "snr": "snr_db", "backends": "backend"}


def table(command):
    """Each option's default, if that is a value, and its choices."""
    text = subprocess.run(["igmd", command, "-h"], capture_output=True, text=True, check=True).stdout
    rows = {}
    for flag, about in re.findall(r"^ +(?:-\w, )?--([\w-]+)(.*(?:\n {10}.*)*)", text, re.MULTILINE):
        default = re.search(r"\[default: ([-\w.,]+)\](?: \[possible[^]]*\])?$", about)
        choices = re.search(r"\[possible values: (.*)\]", about)
        rows[NAMES.get(flag, flag.replace("-", "_"))] = (
            default[1] if default and default[1].isascii() and default[1] != "all" or flag == "normalize" else None,
            choices[1].split(", ") if choices else [],
        )
    return {name: row for name, row in rows.items() if name not in NOT_IN_THE_TABLE}


def literals(hint):
    return [x for part in typing.get_args(hint) for x in ([part] if isinstance(part, str) else literals(part))]


def assert_describes(paragraph, default, choices):
    assert {*choices, *filter(None, [default])} <= set(re.findall(r"[\w-]+", paragraph)), paragraph


@pytest.mark.parametrize(
    ("function", "command", "lacks"),
    [
        (igmd.gmd, "decompose", {"snr_db", "equal_power"}),
        (igmd.gmd_from_svd, "decompose", {"snr_db", "equal_power", "backend", "users"}),
        (igmd.ucd, "decompose", set()),
        (igmd.compare, "compare", {"seed"}),
        (igmd.ber, "ber", set()),
        (igmd.rate, "rate", {"seed"}),
        (igmd.design, "design", set()),
    ],
)
def test_python_has_the_options_defaults_and_choices(function, command, lacks):
    rows, parameters = table(command), inspect.signature(function).parameters
    assert parameters.keys() - {"H", "U", "s", "Vh", "near", "along", "out", "strict", "progress"} == rows.keys() - lacks
    for name in rows.keys() - lacks:
        (default, choices), parameter = rows[name], parameters[name]
        assert re.search(rf"^ *(\w+, )*{name}\b", function.__doc__, re.MULTILINE), name
        if default and parameter.default is not None:
            assert ",".join(map(str, np.atleast_1d(parameter.default))) == default, name
        if hinted := literals(parameter.annotation):
            assert set(hinted) == set(choices), name


@pytest.mark.parametrize(("function", "command"), [(igmd.gmd, "decompose"), (igmd.ber, "ber")])
def test_python_s_help_names_the_choices(function, command):
    for name, (default, choices) in table(command).items():
        if paragraph := re.search(rf"^ *{name} : .*(\n {{8}}.*| *\n {{4}}(?!\w+[ ,]).*)*", function.__doc__, re.MULTILINE):
            assert_describes(paragraph[0], default if command == "decompose" else None, choices)


@pytest.mark.parametrize(
    ("files", "pattern"),
    [
        (["c/include/igmd.h"], r"^ {3}(\w+) {2,}(.*(?:\n {12}.*)*)"),
        (["matlab/+igmd/gmd.m", "matlab/+igmd/ucd.m"], r"^% {5}'(\w+)' +(.*(?:\n% {12}.*)*)"),
    ],
    ids=["C", "MATLAB"],
)
def test_the_help_of_c_and_matlab(files, pattern):
    paragraphs, rows = {}, table("decompose")
    for file in reversed(files):
        paragraphs |= re.findall(pattern, (BINDINGS / file).read_text(), re.MULTILINE)
    assert paragraphs.keys() ^ rows.keys() == ({"snr_db", "strict", "near", "along"} if len(files) > 1 else set())
    for name in paragraphs.keys() & rows.keys():
        assert_describes(paragraphs[name], *rows[name])


def test_the_examples_of_thp_run():
    page = (BINDINGS.parent / "docs/transceivers.md").read_text()
    one_user, several = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    for example in (one_user, several):
        subprocess.run([sys.executable, "-c", example], check=True)
