"""Numba's compiler, without the work that it would repeat.

It optimises each function alone, then with all that it calls, and assembles it; and all of that
again in every caller on the way up. Once, at the top, gives code that is as fast.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler

from grape6.compiling import signals


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Fragment(_Library):
    """Instructions that are only linked into other functions, and never reach the engine."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class Whole(compiler.Compiler):  # type: ignore[misc]
    """For a function that has machine code of its own."""

    LIBRARY = _Library

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.LIBRARY(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with signals.kept_from_llvm():
            return super().compile_extra(function)


class Fragment(Whole):
    LIBRARY = _Fragment
