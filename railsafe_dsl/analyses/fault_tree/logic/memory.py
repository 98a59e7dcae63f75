"""Makes OxiDD's managers so that they fit the process's address space.

The library ends the process when it cannot get memory or a thread, so the room is tried first.
"""

import mmap
import os
import sys
import time
from collections.abc import Callable
from typing import Protocol, TypeVar

from railsafe_dsl.core.errors import LimitError

_MEGABYTE = 1 << 20
# Each manager has a thread, whose stack is otherwise 1 GB. This holds the deepest diagram allowed.
_STACK = 32 * _MEGABYTE
os.environ.setdefault("OXIDD_STACK_SIZE", str(_STACK))

# Besides its nodes, a manager takes two threads, and the C library sets a heap aside for each.
_OVERHEAD = _STACK + 256 * _MEGABYTE
_BYTES_PER_NODE = 64
_FEWEST_NODES = 50_000
# The threads of a manager that is dropped end a little later.
_WAITS = (0.001, 0.004, 0.015, 0.08, 0.4)


class _Manager(Protocol):
    def add_vars(self, additional: int, /) -> object: ...


_M = TypeVar("_M", bound=_Manager)


def new_manager(kind: Callable[[int, int, int], _M], nodes: int, cache: int, variables: int) -> _M:
    """It holds fewer nodes than asked where there is no room for more."""
    if is_limited():
        _wait_for_threads()
        while not _has_room(nodes):
            if nodes <= _FEWEST_NODES:
                raise out_of_memory()
            nodes, cache = nodes // 2, cache // 2 + 1
    manager = kind(nodes, cache, 1)
    manager.add_vars(variables)
    return manager


def is_limited() -> bool:
    """Whether `ulimit -v` or `ulimit -d` is in force."""
    if sys.platform == "win32":
        return False
    import resource

    limits = (resource.RLIMIT_AS, resource.RLIMIT_DATA)
    return any(resource.getrlimit(limit)[0] != resource.RLIM_INFINITY for limit in limits)


def out_of_memory() -> LimitError:
    return LimitError(
        "the limit on this process's memory leaves no room for the decision diagram",
        "raise it (`ulimit -v`); a fault tree needs about 1 GB of address space",
    )


def _wait_for_threads() -> None:
    """Threads that overlap each get a heap of their own, and that space never comes back."""
    for seconds in _WAITS:
        if not _library_threads():
            return
        time.sleep(seconds)


def _library_threads() -> bool:
    try:
        for thread in os.listdir("/proc/self/task"):
            with open(f"/proc/self/task/{thread}/comm", "rb") as name:
                if name.read().startswith(b"oxidd"):
                    return True
    except OSError:  # A thread has just ended, or the system has no such list.
        return os.path.isdir("/proc/self/task")
    return False


def _has_room(nodes: int) -> bool:
    try:
        mmap.mmap(-1, _OVERHEAD + _BYTES_PER_NODE * nodes, flags=mmap.MAP_PRIVATE).close()
    except OSError:
        return False
    return True
