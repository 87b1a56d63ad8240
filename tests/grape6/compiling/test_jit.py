from grape6.compiling.jit import sources_of


def test_the_cache_key_covers_what_compiled_code_imports_and_no_more():
    kernel, steps = sources_of("grape6.kernel.scan"), sources_of("host.hermite.steps")
    assert {"grape6.kernel.exact", "grape6.compiling.lanes", "grape6.spec"} <= kernel.keys()
    assert {"host.driver.tables", "grape6.compiling.powers"} <= steps.keys()
    assert not any(name.startswith(("host", "grape6.board")) for name in kernel)
