"""Railway safety models as text.

The names in `__all__` are the whole public interface. Every subpackage is private.
"""

from typing import TYPE_CHECKING

from railsafe_dsl.core.version import __version__

if TYPE_CHECKING:
    from railsafe_dsl.api import Model, ModelError, Results, load, loads

__all__ = ["Model", "ModelError", "Results", "__version__", "load", "loads"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that the command line pays only for what it runs.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from railsafe_dsl import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
