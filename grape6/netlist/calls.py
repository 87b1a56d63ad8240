"""An operator's function in compiled code, as a call in the source that we generate."""

import inspect
from collections.abc import Iterable, Mapping
from types import ModuleType
from typing import get_args

from grape6.compiling.lanes import Lanes
from grape6.netlist.words import Floats


def wire_types(module: ModuleType, name: str) -> tuple[list[object], list[object]]:
    """Of the function's inputs and outputs: each is `Floats`, or else `Lanes`."""
    signature = inspect.signature(getattr(module, name).py_func)
    given = [argument.annotation for argument in signature.parameters.values()]
    result = signature.return_annotation
    return [one for one in given if one in (Lanes, Floats)], list(get_args(result) or [result])


def call_of(
    module: ModuleType,
    name: str,
    wires: Iterable[str],
    parameters: Iterable[str],
    settings: Mapping[str, object],
) -> str:
    """Its arguments are wires, settings that it asks for by name, and otherwise parameters."""
    next_wire, next_parameter = iter(wires), iter(parameters)
    arguments = []
    for argument in inspect.signature(getattr(module, name).py_func).parameters.values():
        if argument.name in settings:
            arguments.append(str(settings[argument.name]))
        else:
            is_wire = argument.annotation in (Lanes, Floats)
            arguments.append(next(next_wire if is_wire else next_parameter))
    return f"{module.__name__.rpartition('.')[2]}.{name}({', '.join(arguments)})"
