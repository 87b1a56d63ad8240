"""`grape6-sim presets`."""

from typing import Annotated, Any

from typer import Argument

from host.cli.options import Json
from host.output.wording import speed


def presets(
    name: Annotated[
        str | None,
        Argument(metavar="[NAME]", help="Show all parameters of this preset or machine file."),
    ] = None,
    json: Json = False,
) -> None:
    """List the built-in machines, or show one in detail.

    A preset is a built-in machine, from one chip to the full GRAPE-6. With a NAME, the command
    prints the value, unit, source and meaning of each parameter. It writes no file.
    """
    from grape6.presets import PRESETS
    from host.cli import console

    if name is None:
        machines = {key: _described(key) for key in PRESETS}
        if json:
            return console.print_json({"presets": machines})
        rows = (
            [
                key,
                m["hosts"],
                m["chips"],
                speed(m["peak_gflops"]),
                f"{m['capacity']:,}",
                m["summary"],
            ]
            for key, m in machines.items()
        )
        columns = "Name", "Hosts", "Chips", "Peak", "Largest N", "Machine"
        return console.print_table(columns, (list(map(str, row)) for row in rows))
    machine = _described(name)
    if json:
        return console.print_json(machine)
    print(f"{name}: {machine['summary']}")
    print(f"Peak {speed(machine['peak_gflops'])}, for up to {machine['capacity']:,} particles.\n")
    console.print_table(
        ["Parameter", "Value", "Unit", "Source", "Meaning"],
        (
            [key, _shown(p["value"]), p["unit"], p["source"], p["meaning"]]
            for key, p in machine["parameters"].items()
        ),
    )
    print()
    return console.print_table(
        ["Assumed or fitted", "Plausible from", "To", "Reason"],
        (
            [key, *map(_shown, p["range"]), p["reason"]]
            for key, p in machine["parameters"].items()
            if p["range"]
        ),
    )


def _shown(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _described(name: str) -> dict[str, Any]:
    from grape6.netlist.clock import clock_warnings
    from grape6.presets import PRESETS, resolve, source_of, unit_of
    from grape6.ranges import ranges_of
    from grape6.spec import Spec
    from host.cli import console
    from host.settings.machine import checked_machine, is_file_name

    preset, spec, _, changed, _ = checked_machine(name, {})
    for warning in clock_warnings(spec):
        console.note(warning)
    base = resolve(preset, {})
    ranges = {key: known for key, known in ranges_of(preset).items() if key not in changed}

    def source(key: str) -> str:
        if key in changed:
            return "your file"
        return source_of(preset, key) if getattr(spec, key) == getattr(base, key) else "derived"

    return {
        "name": name,
        "summary": f"a machine based on {preset}"
        if is_file_name(name)
        else PRESETS[preset].summary,
        "hosts": spec.hosts,
        "chips": spec.chips,
        "peak_gflops": spec.peak_gflops,
        "capacity": spec.capacity,
        "timing_only": spec.timing_only,
        "parameters": {
            key: {
                "value": getattr(spec, key),
                "unit": unit_of(key),
                "source": source(key),
                "meaning": field.description,
                "range": list(ranges[key].ends) if key in ranges else None,
                "reason": ranges[key].reason if key in ranges else None,
            }
            for key, field in Spec.model_fields.items()
        },
    }
