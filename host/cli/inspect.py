"""`grape6-sim inspect`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from host.cli.options import Json, Threads


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="Read the particles from this file.")],
    form: Annotated[
        str | None,
        Option(
            "--format",
            metavar="NAME",
            help="Read the file in this format, if the automatic choice is wrong. The formats "
            "are table, counted, phigrape, stoa, nemo, starlab, hdf5 and npy.",
        ),
    ] = None,
    columns: Annotated[
        str | None,
        Option(
            metavar="NAMES", help="Name the file's columns in order, such as id,x,y,z,vx,vy,vz,m."
        ),
    ] = None,
    exact: Annotated[
        bool,
        Option(
            "--exact",
            help="Compute the energy from all pairs. Without this option, it is estimated from a "
            "sample if there are over 100,000 particles.",
        ),
    ] = False,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Check a particle file before you run it.

    The command prints how the file was read, the number of particles, their mass and energy, and
    whether they fit the machine's number formats. It writes no file.
    """
    from host.cli import console
    from host.particles.describe import describe
    from host.particles.reading import read

    with console.computing(threads), console.progress_bar(file.name):
        d = describe(read(file, form and form.lower(), [columns] if columns else ()), exact)
    for note in d["notes"]:
        console.note(note)
    if json:
        return console.print_json(d)
    energy = "none: two particles are at the same position"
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
                f"coordinates up to {d['extent']:.4g}; "
                f"the machine's range ends at {d['position_range']:g}",
            ),
            ("Fits the machine", "yes" if d["fits"] else f"no: {d['problem']}"),
        ]
    )
