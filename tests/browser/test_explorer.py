"""explorer.html, driven by mouse and keyboard, against the waveform of the same trace."""

import json
import re
import signal
from collections import Counter
from pathlib import Path

import pytest
from vcdvcd import VCDVCD

from grape6.arithmetic.floats import Float
from grape6.arithmetic.rounding import wrap
from host.particles.models import plummer
from tests.conftest import ROOT
from tests.released.outputs import printed
from tests.support.layout import clashes

signal.signal(signal.SIGPIPE, signal.SIG_IGN)  # importing vcdvcd makes a broken pipe fatal

CHIP = "board0.module0.chip0"
SHOWN = """() => [...document.querySelectorAll("section:not([hidden]) [data-signal]")].map(
  (one) => [one.dataset.signal, Number(one.dataset.tick), one.textContent])"""


def traced(folder, *options, settings="", file=ROOT / "plummer.yaml"):
    changes = [f"--set={change}" for change in settings.split()]
    printed("trace", str(file), "--out", str(folder), *changes, *map(str, options))
    return Path(folder, "explorer.html")


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    return traced(tmp_path_factory.mktemp("default"))


class Waveform:
    def __init__(self, page_file, host="host0"):
        self.vcd = VCDVCD(str(page_file.with_name("waveform.vcd")))
        self.names = {
            s.partition("[")[0].removeprefix(f"grape6.{host}."): s for s in self.vcd.signals
        }

    def word(self, name, tick):
        """None where it is unknown."""
        bits = self.vcd[self.names[name]][round(tick * 1e6 / 90_000)] if tick >= 0 else "x"
        return None if "x" in bits else int(bits, 2)

    def bits(self, name):
        return int(self.vcd[self.names[name]].size)


def now(page):
    return int(page.get_attribute("#clock", "data-tick"))


def story(page):
    return page.inner_text("#story")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def step_until(page, words, most=3000):
    found = page.evaluate(
        """([words, most]) => { for (let k = 0; k < most; k++) {
             if (document.querySelector("#story").textContent.includes(words)) return true;
             document.querySelector("#step").click(); } return false; }""",
        [words, most],
    )
    assert found, f"the page never said {words!r}"


# The powers of length and of speed in some floats, which give their units.
FLOATS = {"dx": (24, 1, 0), "dvy": (20, 0, 1), "r2": (24, 2, 0), "mr3": (24, -3, 0)}
FLOATS |= {"mr5_power": (24, -5, 0), "w": (20, -4, 1), "jz": (20, -3, 1), "vx": (24, 0, 1)}
FLOATS |= {"mass": (24, 0, 0), "i_eps2": (24, 2, 0)}


def expected(name, word, bits):
    """None for a signal whose reading this test does not know."""
    last = name.rpartition(".")[2]
    if ".vp" in name and not last.startswith("i_"):
        return wrap(word, bits)
    if last in FLOATS:
        mantissa, lengths, speeds = FLOATS[last]
        return Float.from_word(word, mantissa).value * 2.0 ** (-50 * lengths + (51 - 50) * speeds)
    if last in ("x", "i_x"):
        return wrap(word, 64) * 2.0**-50
    if re.fullmatch(r"term_(a.|j.|pot)|after_.*", last):
        return wrap(word, bits)
    return word if last.endswith(("index", "address", "flags", "neighbour")) else None


def compared(page, waveform):
    """Holds every value on the screen to the waveform, and returns how many it could."""
    count = 0
    for name, tick, text in page.evaluate(SHOWN):
        assert tick <= now(page)
        word = waveform.word(name, tick) if name in waveform.names else None
        assert (text == "–") == (word is None), name
        if word is not None and text.startswith("0x"):
            assert int(text, 16) == word, name
        elif word is not None and (value := expected(name, word, waveform.bits(name))) is not None:
            assert float(text.removesuffix(", …")) == pytest.approx(value, rel=6e-4, abs=0), name
        else:
            continue
        count += 1
    return count


def test_the_values_on_the_screen_are_the_waveform_s(opened, default):
    page, waveform = opened(default), Waveform(default)
    page.click("#tour")
    for view, least in ("3", 50), ("4", 3), ("5", 20):
        press(page, view)
        counts = []
        for _ in range(9):
            page.click("#step")
            counts.append(compared(page, waveform))
        assert max(counts) >= least
    press(page, "1", "r")
    step_until(page, "word 20 of")
    assert compared(page, waveform) == 4  # the chip's port, two adders, and the bus
    press(page, "2")
    assert compared(page, waveform) == 3
    press(page, "1", "w")
    step_until(page, "word 40 of")
    assert compared(page, waveform) >= 1


def test_a_register_shows_all_its_digits_and_bits(opened, default):
    page, waveform = opened(default), Waveform(default)
    page.click("#tour")
    page.click("[data-pipeline='1']")
    page.click("#force [data-register=mr3]")
    word = waveform.word(f"{CHIP}.pipeline1.mr3", now(page))
    assert "".join(page.locator("#force .bits code").all_inner_texts()) == f"{word:036b}"
    number = float(page.inner_text("#force .bits b"))
    assert number == pytest.approx(Float.from_word(word).value * 2.0**150, rel=1e-8)


def test_each_stage_holds_the_pair_that_comes_out_of_it_later(opened, default):
    page, waveform = opened(default), Waveform(default)
    page.click("#tour")
    press(page, "ArrowRight", "ArrowRight")
    for pipeline in range(3):
        for stage in range(22):
            later = now(page) + (21 - stage) * 1000
            i = waveform.word(f"{CHIP}.pipeline{pipeline}.term_i_index", later)
            text = page.text_content(f"[data-stage='{pipeline},{stage}']")
            assert text == ("" if i is None else str(i))
    press(page, "5")
    for head in page.locator("#force [data-clock]").all():
        later = now(page) + (21 - int(head.get_attribute("data-clock"))) * 1000
        i, j = (waveform.word(f"{CHIP}.pipeline0.term_{k}_index", later) for k in "ij")
        assert re.search(rf"j {j}slot \d: i {i}$", head.text_content().strip())


def test_following_a_pair_through_every_stage(opened, default):
    page = opened(default)
    page.click("#tour")
    page.click("[data-stage='1,0']")
    i, j = map(int, re.findall(r"particle (\d+)", story(page)))
    press(page, "5")

    def value(register):
        return page.text_content(f"#force [data-register={register}] .detail")

    for clock in range(22):
        assert f"clock {clock} of 21 in pipeline 1" in story(page)
        assert (value("r2") == "–", value("term_pot") == "–") == (clock < 8, clock < 21)
        before = int(page.inner_text("#force .sums td:last-child"))
        press(page, "ArrowRight")
    assert "are now added" in story(page)
    stars = plummer(1024, 1)  # they have hardly moved
    r2 = ((stars.x[j] - stars.x[i]) ** 2).sum() + 1 / 64**2
    assert float(value("r2")) == pytest.approx(r2, rel=1e-3)
    assert float(value("mr1")) == pytest.approx(stars.mass[j] / r2**0.5, rel=1e-3)
    assert (value("term_i_index"), value("term_j_index")) == (str(i), str(j))
    page.click("#force [data-register=term_pot]")
    term = int(page.inner_text("#force .bits b"))
    assert int(page.inner_text("#force .sums td:last-child")) == before + term
    press(page, "4")
    assert page.text_content("#predictor [data-register=index] .detail") == str(j)
    press(page, "Escape")
    assert story(page).startswith("Pass 3")


def test_stepping_playing_jumping_and_scrubbing(opened, default):
    page = opened(default)
    events = json.loads(default.with_name("timeline.json").read_text())["traceEvents"]
    for number, event in enumerate((e for e in events if e["name"] == "pass"), 1):
        page.click("[data-next=pass]")
        assert now(page) / 90_000 == pytest.approx(event["ts"], abs=1e-3)
        assert story(page).startswith(f"Pass {number},")
    start = now(page)
    press(page, "ArrowRight", "Shift+ArrowRight")
    assert now(page) == start + 9000
    page.click("#back")
    assert now(page) == start + 8000
    press(page, "r")
    assert 0 <= now(page) - (start + 306_000) < 4000  # the next edge of the port clock
    assert "adders add" in story(page)
    press(page, "w")
    assert "writes j-particles" in story(page)
    press(page, "Shift+P")
    assert now(page) == start

    press(page, " ")
    page.wait_for_function(
        f"Number(document.querySelector('#clock').dataset.tick) > {start + 2000}"
    )
    page.click("#play")
    paused = now(page)
    page.wait_for_timeout(300)
    assert now(page) == paused

    strip, ticks = page.locator("#scrub").bounding_box(), []
    for share in 0.1, 0.5, 0.9:
        page.mouse.click(strip["x"] + share * strip["width"], strip["y"] + 10)
        ticks.append(now(page))
    assert ticks == sorted(set(ticks))
    press(page, "End", "ArrowRight")
    assert story(page) == "The trace ends here."
    press(page, "Home", "ArrowLeft")
    assert now(page) == 0


def test_clicking_down_to_a_pipeline(opened, default):
    page = opened(default)
    page.click("[data-box='Processor board']")
    page.click("[data-chip='board0.module3.chip1']")
    assert "--signals host0.board0.module3.chip1" in page.inner_text("#board .note")
    page.click(f"[data-chip='{CHIP}']")
    page.click("[data-pipeline='2']")
    assert page.is_visible("#force")
    assert page.input_value("#pipeline") == "2"


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_every_view_fits_the_window(opened, default, scheme):
    page = opened(default, scheme)
    brightness = int(re.findall(r"\d+", page.evaluate("getComputedStyle(document.body).color"))[0])
    assert (brightness > 128) == (scheme == "dark")
    overflowing = """[...document.querySelectorAll("html, #story, .drawing, aside, .below > *")]
      .filter((e) => e.scrollHeight > e.clientHeight + 1 || e.scrollWidth > e.clientWidth + 1)
      .map((e) => e.className || e.tagName)"""
    for moment in "word 5 of", "meets", "adders add":
        page.click("#tour") if moment == "meets" else step_until(page, moment)
        for view in "12345":
            press(page, view)
            assert (page.evaluate(overflowing), clashes(page)) == ([], []), (moment, view)


def test_stalls_and_retries_are_told(opened):
    slow = "machine.chips=3 machine.memory_bytes_per_clock=4 machine.fifo_words=4 particles.n=12"
    slow += " machine.jerk_accumulator_bits=26"
    page = opened(traced("out", "--block", 0, "--blocks", 1, settings=slow))
    step_until(page, "Stall: the link waits for the bus")
    step_until(page, "Stall: the memory is still reading")
    press(page, "3")
    assert page.locator("#chip-view .stall").count()
    press(page, "1")
    step_until(page, "The FIFOs are full")
    assert "FIFO 4 of 4" in page.text_content("#machine .drawing")
    step_until(page, "Pass 2, a retry with other scales")
    assert "retry" in page.text_content("#timeline")


@pytest.mark.parametrize(
    ("settings", "options", "left_out"),
    [
        ("machine.preset=cluster", ["--signals", "host2.board3.module1"], "It shows host2"),
        ("machine.preset=full", ["--passes", 0], "recorded for 0 of"),
        ("machine.preset=ngs machine.hosts=2", [], "not the 1 other host"),
        ("machine.preset=grape4", [], "timing only"),
        ("machine.chips=1 machine.vmp=1 machine.pipelines=2", ["--passes", 2], "for 2 of"),
        ("machine.chips=2 faults.parity_error_rate=2e-3 machine.overlap=true", [], ""),
        (
            "workload=ahmad-cohen machine.chips=1 machine.neighbour_entries=8",
            ["--passes", 4],
            "for 4",
        ),
        ("machine.chips=1", ["--max-mb", 0.6], "The size cap ends this page"),
    ],
)
def test_other_machines_can_be_stepped_to_their_end(opened, settings, options, left_out):
    file = traced(
        "out", "--block", 0, "--blocks", 1, *options, settings=f"particles.n=24 {settings}"
    )
    page = opened(file)
    assert left_out in page.inner_text("aside")
    said = page.evaluate(
        """() => { const said = new Set(), scrub = document.querySelector("#scrub");
          for (let place = 0; place <= 10000; place += 170) for (const key of "12345") {
            scrub.value = place;
            scrub.dispatchEvent(new Event("input"));
            document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
            said.add(document.querySelector("#story").textContent);
            const shown = document.querySelector("section:not([hidden])").textContent;
            said.add(/undefined|NaN|null/.exec(shown)?.[0]);
          } return [...said].join(" "); }"""
    )
    assert "Pass 1" in said
    assert not re.search("undefined|NaN|null", said)
    press(page, "f", "ArrowRight")


def test_a_dead_chip_is_not_shown_at_work(opened):
    dead = "machine.chips=6 particles.n=24 faults.dead_chips=[0,5]"
    page = opened(traced("out", settings=dead))
    assert "--signals host0.board0.module0.chip1" in page.inner_text("#left-out")
    assert page.is_disabled("#tour")
    press(page, "p", *["Shift+ArrowRight"] * 5, "3")
    assert f"{CHIP} is dead" in story(page)
    assert page.locator("#chip-view .even, #chip-view .odd").count() == 0
    press(page, "2")
    chips = page.locator("[data-chip]").all_text_contents()
    assert ["dead" in chip for chip in chips] == [True, False, False, False, False, True]
    assert all(("dead" in chip) != ("in a pass" in chip) for chip in chips)


def test_padding_is_not_told_as_a_particle(opened):
    """Of 5 particles in 2 chips, the second has 1 and 3, and one place to fill."""
    second = "--signals", "host0.board0.module0.chip1", "--block", 0, "--blocks", 1, "--passes", 1
    page = opened(traced("out", *second, settings="machine.chips=2 particles.n=5"))
    press(page, "p", "3")
    told = []
    for _ in range(75):
        press(page, "ArrowRight")
        told += re.findall(r"j-particle (\d+) is at|is (padding)", story(page))
    assert Counter(map("".join, told)) == {"1": 8, "3": 8, "padding": 8}


def test_playing_ends_where_the_cap_cuts_a_pass(opened):
    page = opened(traced("out", "--max-mb", 0.3))
    press(page, "End")
    end = now(page)
    assert page.evaluate("snapped(recording.end)") < end  # between two clocks
    press(page, *["ArrowLeft"] * 5, " ")
    page.wait_for_selector("#play:text-is('Play')")
    assert now(page) == end


def test_a_list_keeps_the_keys_only_if_the_keyboard_went_to_it(opened, default):
    page = opened(default)
    page.click("#tour")
    start = now(page)
    page.click("#speed")
    press(page, "ArrowDown", "Enter", "ArrowRight")
    assert (page.input_value("#speed"), now(page)) == ("40", start + 1000)
    press(page, "Tab", "Shift+Tab", "ArrowRight")
    assert (page.input_value("#speed"), now(page)) == ("400", start + 1000)


@pytest.mark.parametrize(
    ("machine", "verdict"),
    [
        ("vmp=8", "So it never waits."),
        ("vmp=2", "it waits for 6 clocks of every 8."),
        ("memory_bytes_per_clock=1", "it waits for 56 clocks of every 64."),
    ],
)
def test_the_lesson_says_whether_the_pipelines_wait(opened, machine, verdict):
    page = opened(traced("out", "--blocks", 1, settings=f"particles.n=8 machine.{machine}"))
    assert verdict in page.text_content("#chip-view .below")


def test_the_story_fits_programmed_writes_and_a_part_filled_pass(opened):
    few = "machine.chips=1 machine.writes=pio particles.n=20"
    page = opened(traced("out", "--block", 0, "--blocks", 1, "--passes", 1, settings=few))
    step_until(page, "writes j-particles, each to one chip's memory. The first word is not")
    step_until(page, "i-particles 0, 8 and 16, one in each of 3 pipelines.")
    step_until(page, "on the way to the host. The bus is setting up its DMA")


def test_eleven_pipelines_and_the_flags_are_shown_whole(opened):
    wide = "machine.chips=1 machine.pipelines=11 particles.n=88"
    page = opened(traced("out", "--block", 0, "--blocks", 1, "--passes", 1, settings=wide))
    flags = "[...document.querySelectorAll('#left-out code')]"
    assert page.evaluate(f"{flags}.map((flag) => flag.getClientRects().length)") == [1, 1]
    press(page, "3")
    row, below = (
        page.locator(s).bounding_box() for s in ("[data-pipeline='10']", "#chip-view .below")
    )
    assert row["y"] + row["height"] <= below["y"]


def test_a_file_s_name_stays_text(opened):
    name = "<img src=x onerror=alert(1)><script>alert(2)<&script>.yaml"
    Path(name).write_text("particles: {n: 4}")
    page = opened(traced("out", "--blocks", 1, file=name))
    assert page.inner_text("h1").startswith(name)
