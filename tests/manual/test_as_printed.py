"""The README and then the tutorial, followed in one terminal, in a fresh copy of the checkout.

A `text` block shows the standard output of the block before it. `...` stands for any lines.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.conftest import ROOT

PAGES = "README.md", "docs/tutorial.md"
MARK = "==== the next block ===="


def steps():
    """Each block's commands, with the output that the page shows for it, if any."""
    found = []
    for page in PAGES:
        text = (ROOT / page).read_text(encoding="utf-8")
        for kind, body in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
            if kind == "text":
                found[-1] = found[-1][0], body
            elif kind == "python":
                found.append((f"python - <<'END_OF_PYTHON'\n{body}END_OF_PYTHON\n", None))
            elif kind != "bat":  # for Windows
                assert kind == "sh"
                # .ci/run calls this one itself.
                found.append((re.sub(r"^make test .*\n", "", body, flags=re.MULTILINE), None))
    return found


def shows(printed, shown):
    lines = (
        r"(.*\n)*" if line == "..." else re.escape(line) + r"\n" for line in shown.splitlines()
    )
    return re.fullmatch("".join(lines), printed) is not None


def outputs_of(blocks):
    made_here = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build")
    for entry in ("grape6", "host", "Makefile", "pyproject.toml", "README.md", "plummer.yaml"):
        if (ROOT / entry).is_dir():
            shutil.copytree(ROOT / entry, entry, ignore=made_here)
        else:
            shutil.copy(ROOT / entry, entry)
    script = "".join(f"{commands}echo '{MARK}'\n" for commands in blocks)
    # The tests' own installation must not stand in for the one that the README makes.
    path = [
        p for p in os.environ["PATH"].split(os.pathsep) if p != str(Path(sys.executable).parent)
    ]
    environment = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "PYTHONPATH")}
    environment["PATH"] = os.pathsep.join(path)
    done = subprocess.run(["bash", "-ec", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split(f"{MARK}\n")[:-1]


def test_every_command_works_and_prints_what_the_page_shows():
    blocks, shown = zip(*steps(), strict=True)
    assert sum(text is not None for text in shown) > 10
    wrong = [
        f"{commands}\nprints:\n{printed}\nand the page shows:\n{text}"
        for commands, printed, text in zip(blocks, outputs_of(blocks), shown, strict=True)
        if text is not None and not shows(printed, text)
    ]
    assert not wrong, "\n\n".join(wrong)


def test_a_line_that_differs_or_is_missing_is_noticed():
    assert shows("a\nb\nc\n", "a\n...\n") and shows("a\nb\nc\n", "...\nb\n...\n")
    assert not any(shows("a\nb\nc\n", text) for text in ("a\nb\n", "a\nx\n...\n", "b\n...\n"))
