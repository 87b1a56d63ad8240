"""The way to a Dask cluster."""

import logging
from typing import Any

from host.errors import InputError

CONNECT_SECONDS = 10


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask; install it with: pip install ".[dask]"') from None
    # It would log the tracebacks of every attempt to reach a lost scheduler, which we report.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL + 1)
    try:
        return Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
