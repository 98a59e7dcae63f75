"""Heavy libraries and modules that load on first use, so that `rsmc check` stays quick."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, ParamSpec, TypeVar

__all__ = ["later", "modules", "mpmath", "np", "nx", "special", "sympy"]

P = ParamSpec("P")
R = TypeVar("R")


class _OnFirstUse:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> object:
        found = getattr(import_module(self._module), name)
        setattr(self, name, found)
        return found


def modules(package: str, *names: str) -> list[object]:
    """Stand-ins for a package's modules. Import the real ones under `TYPE_CHECKING`."""
    return [_OnFirstUse(f"{package}.{name}") for name in names]


def later(find: Callable[[], Callable[P, R]]) -> Callable[P, R]:
    """A function of such a module, which is loaded when the function is first called."""
    return lambda *arguments, **named: find()(*arguments, **named)


if TYPE_CHECKING:
    import mpmath
    import networkx as nx
    import numpy as np
    import sympy
    from scipy import special
else:
    mpmath, nx, np, sympy, special = map(
        _OnFirstUse, ("mpmath", "networkx", "numpy", "sympy", "scipy.special")
    )
