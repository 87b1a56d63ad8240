"""`grape6-sim explain`, `vectors` and `rtl`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from host.cli.options import Assignments, Json, Out, Overwrite, Preset, machine_of
from host.errors import InputError

_DEFAULTS = {
    "pair": {
        "xi": "0.1,0.2,0.3",
        "vi": "0.3,0,-0.1",
        "xj": "0.7,-0.4,0.5",
        "vj": "-0.2,0.4,0.1",
        "mass": "0.001",
        "softening": "1/64",
    },
    "prediction": {"orbit": "0.7,-0.4,0.9,2.5,-11", "dt": "1/32", "elapsed": "0.02"},
}


def _flag(metavar: str, meaning: str) -> Any:
    return Option(metavar=metavar, help=meaning, show_default=False)


def _numbers(name: str, text: str, count: int) -> list[float]:
    from host.settings.values import number

    values = [number(word) for word in text.split(",")]
    found = [float(value) for value in values if value is not None and abs(value) < 1e30]
    if not len(found) == len(values) == count:
        wanted = "a number" if count == 1 else f"{count} numbers with commas between"
        raise InputError(f"--{name} takes {wanted}, below 1e30, not {text!r:.60}")
    return found


def explain(
    what: Annotated[str, Argument(metavar="[pair|prediction]")] = "pair",
    xi: Annotated[str | None, _flag("X,Y,Z", "Pair: the i-particle's position.")] = None,
    vi: Annotated[str | None, _flag("X,Y,Z", "Pair: its velocity.")] = None,
    xj: Annotated[str | None, _flag("X,Y,Z", "Pair: the j-particle's position.")] = None,
    vj: Annotated[str | None, _flag("X,Y,Z", "Pair: its velocity.")] = None,
    mass: Annotated[str | None, _flag("M", "Pair: its mass.")] = None,
    softening: Annotated[str | None, _flag("EPS", "Pair: the softening length.")] = None,
    orbit: Annotated[
        str | None, _flag("X,V,A,J,S", "Prediction: a coordinate and 4 derivatives.")
    ] = None,
    dt: Annotated[str | None, _flag("DT", "Prediction: the step, a power of two.")] = None,
    elapsed: Annotated[str | None, _flag("T", "Prediction: the time since the step began.")] = None,
    assignments: Assignments = None,
    json: Json = False,
) -> None:
    """Show one pair or one prediction stage by stage."""
    from host.cli import console
    from host.designers.explain import explain_pair, explain_prediction

    if what not in _DEFAULTS:
        raise InputError(f"explain takes pair or prediction, not {what!r:.60}")
    names = [name for flags in _DEFAULTS.values() for name in flags]
    flags = zip(names, (xi, vi, xj, vj, mass, softening, orbit, dt, elapsed), strict=True)
    given = {name: text for name, text in flags if text is not None}
    if foreign := sorted(given.keys() - _DEFAULTS[what].keys()):
        raise InputError(f"--{foreign[0]} has no meaning for a {what}")
    texts = _DEFAULTS[what] | given
    v = {
        name: _numbers(name, text, _DEFAULTS[what][name].count(",") + 1)
        for name, text in texts.items()
    }
    machine = machine_of(assignments)
    with console.computing():
        if what == "pair":
            *vectors, (m,), (eps,) = v.values()
            rows = explain_pair(machine, vectors, m, eps)
        else:
            rows = explain_prediction(machine, v["orbit"], v["dt"][0], v["elapsed"][0])
    if json:
        return console.print_json({"inputs": v, "stages": rows})
    print(" ".join(f"--{name}={text}" for name, text in texts.items()) + "\n")
    return console.print_table(
        ["Stage", "Name", "Bits", "Value", "Exact", "Error"],
        (
            [
                row["stage"] if not k or row["stage"] != rows[k - 1]["stage"] else "",
                row["name"],
                row["bits"],
                f"{row['value']:.8e}",
                f"{row['exact']:.8e}",
                "" if row["error"] is None else f"{row['error']:+.1e}",
            ]
            for k, row in enumerate(rows)
        ),
    )


def vectors(
    out: Out = None,
    count: Annotated[
        int, Option(min=1, max=10**6, metavar="N", help="Of pairs, and of predictions.")
    ] = 1000,
    seed: Annotated[int, Option(metavar="S")] = 1,
    assignments: Assignments = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Export stimuli and expected words, as JSON Lines and for $readmemh."""
    from host.cli import console
    from host.designers.vectors import export
    from host.output.folder import fresh_folder

    formats = machine_of(assignments).spec.formats
    folder: Path = out or fresh_folder("vectors")
    with console.progress_bar("vectors") as progress:
        manifest = export(formats, count, seed, folder, overwrite, progress)
    if json:
        return console.print_json(manifest)
    return print(
        f"Wrote {count:,} pairs and predictions to {folder}; manifest.json has the layouts."
    )


def rtl(
    out: Out = None,
    seed: Annotated[int, Option(metavar="S", help="Of the bench's particles.")] = 1,
    preset: Preset = None,
    assignments: Assignments = None,
    overwrite: Overwrite = False,
    json: Json = False,
    system: Annotated[
        bool,
        Option("--system", help="Add the memories, controllers and adders of one host's chips."),
    ] = False,
) -> None:
    """Write the chip, or a whole system, as Verilog with a self-checking bench."""
    from grape6.rtl.extra import missing_extra

    if missing := missing_extra():
        raise InputError(f"rtl needs {missing}")

    from grape6.rtl.chip import SETTINGS as CHIP_SETTINGS
    from grape6.spec import Conflict
    from grape6.system.system import SETTINGS as SYSTEM_SETTINGS
    from host.cli import console
    from host.designers.rtl import export, export_system
    from host.output.folder import fresh_folder

    what, write, followed = (
        ("system", export_system, SYSTEM_SETTINGS) if system else ("chip", export, CHIP_SETTINGS)
    )
    machine, folder = machine_of(assignments, preset), out or fresh_folder("rtl")
    try:
        with console.computing(), console.stages("rtl") as stage:
            done = write(machine.spec, seed, folder, overwrite, stage)
    except Conflict as conflict:
        raise InputError(f"machine.{conflict.keys[0]}: {conflict}") from None
    if outside := sorted(machine.changed - set(followed)):
        console.note(
            f"These lie outside the {what}'s logic, and change nothing: {', '.join(outside)}."
        )
    if json:
        return console.print_json(done)
    return print(
        f"Wrote the {what}, its bench and ports.md to {folder}. Check it there with: "
        "iverilog -g2005 *.v && vvp a.out"
    )
