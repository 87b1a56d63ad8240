import re
import runpy

import pytest

from tests.conftest import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("t*/**/README.md")]


# tests/manual follows these two from top to bottom.
FOLLOWED = ROOT / "README.md", ROOT / "docs" / "tutorial.md"
WITH_PYTHON = [p for p in PAGES if "```python" in p.read_text() and p not in FOLLOWED]


@pytest.mark.parametrize("page", WITH_PYTHON, ids=lambda p: p.name)
def test_python_examples_run(page):
    examples = re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    assert examples
    for example in examples:
        exec(example, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_one_script_remakes_every_picture():
    shown = {
        (page.parent / path).resolve()
        for page in PAGES
        for path in re.findall(r"!\[[^]]*\]\(([^)]*)\)", page.read_text())
    }
    made = runpy.run_path(ROOT / "docs" / "images" / "remake.py")["PICTURES"].keys()
    kept = {path.resolve() for path in ROOT.glob("docs/images/*.[ps][nv]g")}
    assert kept <= shown == made


def test_the_readme_lists_every_page_of_the_manual():
    table = (ROOT / "README.md").read_text().partition("## The manual")[2]
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name})" not in table] == []
