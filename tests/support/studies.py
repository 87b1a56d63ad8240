"""What every study must look like to a reader with ten seconds."""

import json
import re
import textwrap
from pathlib import Path

from host.studies.rows import where
from host.studies.table import TOPICS

# Not the digits of a name, such as GRAPE-6, float64, r^-5 or L2. A range counts as one number.
_VALUE = r"[+-]?\d[\d,]*(?:\.\d+)?(?:e[+-]?\d+)?(?:/\d+)?%?"
_NUMBER = re.compile(rf"(?<![\w^.-]){_VALUE}(?: to {_VALUE})?")


def column(rows, key, **wanted):
    return [row[key] for row in where(rows, **wanted)]


def check_summary(summary):
    assert 1 <= len(summary.findings) <= 5 and 1 <= len(summary.table) <= 8
    assert summary.conditions.endswith(".")
    assert len(re.findall(r"\.(?: |$)", summary.answer)) == 1 and len(summary.answer) <= 160
    for text in summary.answer, *summary.findings:
        assert 1 <= len(re.findall(r"\.(?: |$)", text)) <= 2, text
        assert len(_NUMBER.findall(re.sub(r"\([^)]* to [^)]*\)", "", text))) <= 3, text


def studied(cli, name, settings, *flags):
    """Runs the command into the folder `out`, checks its form, and gives (Summary, tables)."""
    from host.studies import study

    Path("study.yaml").write_text(json.dumps(settings))
    outcomes, conduct = [], study.conduct
    study.conduct = lambda *arguments: outcomes.append(conduct(*arguments)) or outcomes[-1]
    try:
        status, out, err = cli("study", name, "study.yaml", "--out", "out", "--overwrite", *flags)
    finally:
        study.conduct = conduct
    assert status == 0, err
    ((summary, tables, _),) = outcomes
    check_summary(summary)
    assert summary == TOPICS[name].load().summarise(tables)
    lines = out.splitlines()
    assert (lines[0], lines[-1]) == (summary.answer, f"Report: {Path('out', 'report.html')}")
    (rule,) = (line for line in lines if line.startswith("──"))
    assert len(rule) <= 80, out
    assert sum(len(textwrap.wrap(line, 80, subsequent_indent="  ")) or 1 for line in lines) <= 30, (
        out
    )
    assert Path("out", f"{name}.png").exists()
    return summary, tables
