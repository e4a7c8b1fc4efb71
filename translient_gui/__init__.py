"""Compare two images of the sky: did it move, or did it vary?

The names in ``__all__`` and the command line are the public interface. They load on first
use, so that the window and ``--help`` open without waiting for the science libraries.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"
__all__ = ["InputError", "Settings", "compare", "fit_source", "sequence", "statistics"]

_HOMES = {
    "InputError": "model.errors",
    "Settings": "model.settings",
    "compare": "pipelines.pair",
    "fit_source": "stats.fit",
    "sequence": "pipelines.sequence.run",
    "statistics": "stats.maps",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
