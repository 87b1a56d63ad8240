"""Remakes the pictures of the manual: `make pictures`, or only some by name.

    python docs/images/remake.py [explorer.png ...]

It needs the extra `browser`, and chromium on the PATH.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

IMAGES = Path(__file__).resolve().parent
ROOT = IMAGES.parents[1]
RUN = "run plummer.yaml"


@cache
def results_of(command: str, folder: Path) -> Path:
    out = folder / "-".join(command.split()).replace("/", "-")
    if command.startswith("draw"):
        out = out.with_suffix(".svg")
    subprocess.run(
        [sys.executable, "-m", "host", *command.split(), "--out", out], cwd=ROOT, check=True
    )
    return out


def copy(command: str, file: str = "") -> Callable[[Path, Path], object]:
    return lambda folder, target: shutil.copy(results_of(command, folder) / file, target)


def screenshot(
    command: str, file: str, size: tuple[int, int], *buttons: str
) -> Callable[[Path, Path], object]:
    def take(folder: Path, target: Path) -> None:
        from playwright.sync_api import sync_playwright

        address = (results_of(command, folder) / file).as_uri()
        with sync_playwright() as playwright:
            program = shutil.which("chromium") or shutil.which("chromium-browser")
            browser = playwright.chromium.launch(executable_path=program)
            page = browser.new_page(viewport={"width": size[0], "height": size[1]})
            page.goto(address)
            for name in buttons:
                page.get_by_role("button", name=name).click()
            page.screenshot(path=target)

    return take


PICTURES = {
    IMAGES / "machine.svg": copy("draw full"),
    IMAGES / "chip.svg": copy("draw chip --part chip"),
    IMAGES / "force.svg": copy("draw chip --part force"),
    IMAGES / "run.png": copy(RUN, "run.png"),
    IMAGES / "report.png": screenshot(RUN, "report.html", (920, 1390)),
    IMAGES / "explorer.png": screenshot(
        "trace plummer.yaml", "explorer.html", (1280, 720), "Show me the VMP", *["Step"] * 3
    ),
    IMAGES / "accuracy.png": copy("study accuracy", "accuracy.png"),
    IMAGES / "throughput.png": copy("study throughput", "throughput.png"),
    IMAGES / "methods.png": copy("study methods", "methods.png"),
    IMAGES / "tree-hosts.png": copy("study tree", "tree-hosts.png"),
    IMAGES / "fmm.png": copy("study fmm", "fmm.png"),
    ROOT / "traces" / "timeline.png": copy(
        "trace traces/three-bodies.yaml --block 4 --blocks 2", "timeline.png"
    ),
}

if __name__ == "__main__":
    by_name = {target.name: target for target in PICTURES}
    if unknown := set(sys.argv[1:]) - by_name.keys():
        sys.exit(f"There is no picture {min(unknown)}; there are {', '.join(by_name)}")
    with tempfile.TemporaryDirectory() as temporary:
        for name in sys.argv[1:] or by_name:
            PICTURES[by_name[name]](Path(temporary), by_name[name])
