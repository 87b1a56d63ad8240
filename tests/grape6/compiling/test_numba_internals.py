import signal

import pytest
from llvmlite.binding import ExecutionEngine
from numba.core import codegen

from grape6.compiling import numba_internals
from grape6.compiling.jit import compiled


def test_numba_still_has_the_methods_that_we_replace():
    for ours in numba_internals.Whole.LIBRARY, numba_internals.Fragment.LIBRARY:
        replaced = [name for name, value in vars(ours).items() if callable(value)]
        assert replaced and all(hasattr(codegen.JITCodeLibrary, name) for name in replaced)


@pytest.mark.parametrize("cached", [False, True])
def test_an_interrupt_while_llvm_calls_back_is_not_lost(cached, monkeypatch):
    """It calls back when it has made some code, and when it loads some from the cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")

    def made():
        def value():
            return 1

        value.__module__ = "grape6.spec"
        return compiled(value)

    assert (made() if cached else compiled(lambda: 1))() == 1  # numba has now started
    find = ExecutionEngine._find_module_ptr

    def interrupted(engine, module):
        signal.raise_signal(signal.SIGINT)
        return find(engine, module)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ExecutionEngine, "_find_module_ptr", interrupted)
        made()()
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert made()() == 1
