import os
import shutil
import subprocess
from pathlib import Path

import pytest

from host.libg6.build import flags
from tests.conftest import without_compiling


@pytest.fixture
def program():
    """Builds a source file, or C text, and gives a function that runs it."""

    def built(source, static=False, compiler=None):
        if isinstance(source, str):
            includes = "".join(f"#include <{h}.h>\n" for h in ("math", "stdio", "stdlib", "unistd"))
            Path("p.c").write_text(f'{includes}#include "g6.h"\n{source}')
            source = Path("p.c")
        compiler = compiler or ("gfortran" if source.suffix == ".f90" else "cc")
        if not shutil.which(compiler) or not shutil.which("cc"):
            pytest.skip(f"{compiler} is not installed")
        subprocess.run([compiler, source, *flags(static), "-lm", "-o", "program"], check=True)

        def run(stdin="", launcher=(), **variables):
            environment = os.environ | {f"GRAPE6_{k.upper()}": str(v) for k, v in variables.items()}
            done = subprocess.run(
                [*launcher, "./program"],
                input=stdin,
                env=environment,
                capture_output=True,
                text=True,
                timeout=300,
            )
            done.stderr = without_compiling(done.stderr)
            return done

        return run

    return built
