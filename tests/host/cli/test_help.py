import re
import shlex
import subprocess
import sys

import pytest
import typer.main

from host.cli.app import app
from host.cli.help import GROUPS
from host.particles.reading import FORMATS
from host.runs.config import KEYS

TOP = typer.main.get_command(app)
WIDTHS = pytest.mark.parametrize("columns", [80, 50])


def unfolded(text):
    """Lines may be folded at a space or after a hyphen."""
    return "".join(text.split())


def command_lines(text):
    return [shlex.split(line) for line in re.findall(r"^  grape6-sim (.*)", text, re.MULTILINE)]


def parsed(name, *arguments):
    """Raises if the command would refuse its arguments. The command does not run."""
    return TOP.commands[name].make_context(name, list(arguments)).params


def test_every_command_is_in_exactly_one_group():
    assert sorted(name for names in GROUPS.values() for name in names) == sorted(TOP.commands)


@WIDTHS
def test_the_list_of_commands_cuts_no_description_short(cli, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    status, out, _ = cli("--help")
    assert status == 0
    assert "..." not in out.partition("Options:")[2]
    assert max(map(len, out.splitlines())) <= columns
    for heading, names in GROUPS.items():
        section = out.partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
        summaries = [name + TOP.commands[name].help.partition("\n\n")[0] for name in names]
        assert unfolded(section) == unfolded("".join(summaries))


def test_the_first_steps_work_as_printed(cli):
    first, second, _ = command_lines(cli("--help")[1])
    assert cli(*first)[1].endswith(f"Run it with: grape6-sim {shlex.join(second)}\n")


@pytest.mark.parametrize("name", TOP.commands)
def test_a_command_and_all_its_options_are_described_in_sentences(cli, name):
    command, out = TOP.commands[name], unfolded(cli(name, "--help")[1])
    summary, _, details = command.help.partition("\n\n")
    assert details
    for text in summary, *(parameter.help for parameter in command.params):
        assert re.fullmatch(r"[A-Z]\w+( \S+){2,}\.", text or "")
        assert not text.startswith(("A ", "By ", "For ", "Of ", "One ", "Such ", "The "))
        assert unfolded(text) in out


@WIDTHS
@pytest.mark.parametrize("name", TOP.commands)
def test_every_example_is_a_command_line_as_printed(cli, monkeypatch, name, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    examples = re.split(r"\nExamples?:\n", cli(name, "--help")[1])[1]
    assert len(command_lines(examples)) == len(examples.splitlines()) > 0
    for words in command_lines(examples):
        assert words[0] == name
        given = parsed(*words)
        for assignment in *(given.get("assignments") or ()), *(given.get("against") or ()):
            assert assignment.partition("=")[0] in KEYS


def test_a_wrong_example_would_be_noticed():
    with pytest.raises(Exception, match="No such option"):
        parsed("run", "plummer.yaml", "--fast")


def test_the_help_of_inspect_names_every_format(cli):
    """The help cannot import the list, which needs numpy."""
    assert set(FORMATS) <= set(re.findall(r"\w+", cli("inspect", "--help")[1]))


def test_the_usage_line_brackets_only_what_is_optional(cli):
    assert cli("study", "--help")[1].startswith("Usage: grape6-sim study [OPTIONS] NAME [FILE]\n")


def test_printing_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "host", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = set(re.findall(r"\| +([\w.]+)$", imports, re.MULTILINE))
    assert "typer" in loaded
    assert not loaded & {"rich.console", "numpy", "numba", "pydantic", "matplotlib"}
