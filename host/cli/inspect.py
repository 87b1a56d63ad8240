"""`grape6-sim inspect`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from host.cli.options import Json, Threads


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="A particle file of any known format.")],
    form: Annotated[
        str | None, Option("--format", metavar="NAME", help="If its content misleads.")
    ] = None,
    columns: Annotated[
        str | None, Option(metavar="NAMES", help="Such as id,x,y,z,vx,vy,vz,m.")
    ] = None,
    exact: Annotated[
        bool, Option("--exact", help="Sum all pairs, also above 100,000 particles.")
    ] = False,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Describe a particle file."""
    from host.cli import console
    from host.particles.describe import describe
    from host.particles.reading import read

    with console.computing(threads), console.progress_bar(file.name):
        d = describe(read(file, form and form.lower(), [columns] if columns else ()), exact)
    for note in d["notes"]:
        console.note(note)
    if json:
        return console.print_json(d)
    energy = "none: two particles are at one place"
    if d["energy"] is not None:
        energy = (
            f"{d['energy']:.10g}"
            if d["energy_exact"]
            else f"about {d['energy']:.3g}, from a sample"
        )
        energy += ", with G = 1 and no softening"
    return console.print_facts(
        [
            ("Read as", d["read_as"]),
            ("Format", d["format"]),
            ("Particles", f"{d['n']:,}"),
            ("Time", f"{d['t']:.10g}"),
            ("Mass", f"{d['mass']:.10g}"),
            ("Energy", energy),
            ("Virial ratio", "none" if d["virial_ratio"] is None else f"{d['virial_ratio']:.4g}"),
            (
                "Extent",
                f"coordinates up to {d['extent']:.4g}, in a range of {d['position_range']:g}",
            ),
            ("Fits the machine", "yes" if d["fits"] else f"no: {d['problem']}"),
        ]
    )
