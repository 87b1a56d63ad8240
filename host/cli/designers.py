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
    what: Annotated[
        str, Argument(metavar="[pair|prediction]", help="Choose the calculation to show.")
    ] = "pair",
    xi: Annotated[
        str | None, _flag("X,Y,Z", "Set the position of the i-particle, which feels the force.")
    ] = None,
    vi: Annotated[str | None, _flag("X,Y,Z", "Set the i-particle's velocity.")] = None,
    xj: Annotated[
        str | None, _flag("X,Y,Z", "Set the position of the j-particle, which exerts the force.")
    ] = None,
    vj: Annotated[str | None, _flag("X,Y,Z", "Set the j-particle's velocity.")] = None,
    mass: Annotated[str | None, _flag("M", "Set the j-particle's mass.")] = None,
    softening: Annotated[str | None, _flag("EPS", "Set the pair's softening length.")] = None,
    orbit: Annotated[
        str | None,
        _flag("X,V,A,J,S", "Predict from this position, velocity, acceleration, jerk and snap."),
    ] = None,
    dt: Annotated[
        str | None, _flag("DT", "Set the prediction's time step, which must be a power of two.")
    ] = None,
    elapsed: Annotated[
        str | None, _flag("T", "Predict for this long after the start of the step.")
    ] = None,
    assignments: Assignments = None,
    json: Json = False,
) -> None:
    """Show the chip's arithmetic, stage by stage.

    "pair" follows the force between two particles through the force pipeline. "prediction" follows
    one coordinate of a particle through the predictor. Every input has a default.

    The command prints each stage's bits, its value, the value in double precision and the relative
    error. It writes no file.
    """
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
        int, Option(min=1, max=10**6, metavar="N", help="Write N pairs and N predictions.")
    ] = 1000,
    seed: Annotated[int, Option(metavar="S", help="Use this seed for the random inputs.")] = 1,
    assignments: Assignments = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Write test vectors for the chip's pipelines.

    A test vector has the input bits of one pair or one prediction, and the output bits that the
    chip must give. The command writes them as JSON Lines (.jsonl) and for Verilog's $readmemh
    (.memh). The file manifest.json says which bits hold each field.
    """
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
        f"Wrote {count:,} pairs and predictions to {folder}; manifest.json describes their fields."
    )


def rtl(
    out: Out = None,
    seed: Annotated[
        int, Option(metavar="S", help="Use this seed for the test bench's random particles.")
    ] = 1,
    preset: Preset = None,
    assignments: Assignments = None,
    overwrite: Overwrite = False,
    json: Json = False,
    system: Annotated[
        bool,
        Option("--system", help="Add the memories, controllers and adders of one host's chips."),
    ] = False,
) -> None:
    """Write the chip, or a whole system, as Verilog.

    The command writes the Verilog files, a test bench that checks them against the simulator, and
    ports.md, which describes the ports. It needs the optional package Amaranth.
    """
    from grape6.rtl.extra import missing_extra

    if missing := missing_extra():
        raise InputError(f"rtl needs {missing}")

    from grape6.netlist.clock import clock_warnings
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
    for warning in clock_warnings(machine.spec):
        console.note(warning)
    if outside := sorted(machine.changed - set(followed)):
        console.note(
            f"These settings lie outside the {what}'s logic, and change nothing: "
            f"{', '.join(outside)}."
        )
    if json:
        return console.print_json(done)
    return print(
        f"Wrote the {what}, its bench and ports.md to {folder}. Check it there with: "
        "iverilog -g2005 *.v && vvp a.out"
    )
