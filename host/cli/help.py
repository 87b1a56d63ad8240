"""What `--help` prints beside the options: the groups of commands, and each command's examples.

Typer's own grouping needs rich, which is slow to import. Some versions of typer bring their own
copy of click, so click's context and formatter are typed as `Any`.
"""

import inspect
from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand, TyperGroup

PROGRAM = "grape6-sim"
ABOUT = """Simulate GRAPE-6, a special-purpose computer for gravitational N-body problems.

The simulator computes forces with the same bits as the real chips, and counts the clock cycles that
the machine would need."""
FIRST_STEPS = "init", "run plummer.yaml"

# Under each heading are its commands, each with the arguments of its examples.
GROUPS: dict[str, dict[str, list[str]]] = {
    "Run a simulation": {
        "init": ["", "--example planetesimals", "disc.yaml --example planetesimals"],
        "run": [
            "plummer.yaml",
            "plummer.yaml --set particles.n=256 --out small",
            "plummer.yaml --set particles.file=stars.csv",
        ],
        "inspect": ["stars.csv", "stars.txt --columns id,x,y,z,vx,vy,vz,m"],
    },
    "Look at the machine": {
        "presets": ["", "board"],
        "draw": ["full --out full.svg", "chip --part force", "results/plummer"],
        "trace": ["plummer.yaml", "plummer.yaml --time 1/8 --blocks 1"],
    },
    "Ask about accuracy and speed": {
        "compare": ["plummer.yaml", "plummer.yaml --against machine.force_bits=20"],
        "estimate": ["--preset full --n 2e6", "--preset cluster --blocks results/plummer"],
        "study": ["accuracy", "throughput --run plummer.yaml"],
        "sweep": ["sweep.yaml", "sweep.yaml --processes 2"],
        "validate": [""],
    },
    "For hardware designers": {
        "explain": ["pair --xj=0.7,-0.4,0.5 --mass=0.001", "prediction --dt=1/32 --elapsed=0.02"],
        "vectors": ["--count 100 --out vectors"],
        "rtl": ["--out chip", "--system --preset chip --out system"],
    },
    "For programs written for GRAPE-6": {
        "libg6": ["", "--prefix ~/grape"],
        "replay": ["calls --preset node"],
    },
}
EXAMPLES = {
    name: [f"{name} {arguments}".rstrip() for arguments in examples]
    for commands in GROUPS.values()
    for name, examples in commands.items()
}


def _write_command_lines(formatter: Any, title: str, lines: Iterable[str]) -> None:
    """They are never folded, so that each can be copied whole."""
    with formatter.section(title):
        for line in lines:
            formatter.write(f"  {PROGRAM} {line}\n")


class CommandWithExamples(TyperCommand):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._arguments: list[Any] = [p for p in self.params if p.param_type_name == "argument"]
        declared = inspect.signature(kwargs["callback"]).parameters
        for argument in self._arguments:  # typer 0.18 loses their help with click 8.5
            argument.help = declared[argument.name].annotation.__metadata__[0].help

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """As the arguments declare them. Some versions of typer would print [[FILE]]."""
        return ["[OPTIONS]", *(argument.metavar for argument in self._arguments)]

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        examples = EXAMPLES[str(self.name)]
        _write_command_lines(formatter, "Examples" if examples[1:] else "Example", examples)


class GroupedCommands(TyperGroup):
    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        super().format_help_text(ctx, formatter)
        _write_command_lines(formatter, "To start, write a run file and run it", FIRST_STEPS)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Each command has its whole first paragraph, which click would cut to one line."""
        width = max(map(len, self.commands))  # the same column under every heading
        for heading, names in GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), self._summary(name)) for name in names])

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_command_lines(formatter, "For a command's options and examples", ["COMMAND --help"])

    def _summary(self, name: str) -> str:
        return inspect.cleandoc(self.commands[name].help or "").partition("\n\n")[0]
