"""Locks that a forked child finds open."""

import os
from typing import Any, TypeVar

L = TypeVar("L", bound=Any)


def open_in_children(lock: L) -> L:
    """A fork waits for it. Its holder would not exist in the child, and so never release it."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
    return lock
