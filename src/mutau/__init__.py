"""Average measurements that disagree, with Erler and Ferro-Hernández's hierarchical model."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mutau.errors import MutauError
from mutau.version import __version__

if TYPE_CHECKING:
    from mutau import equal_errors, pdg
    from mutau.averaging import average
    from mutau.fitting import fit
    from mutau.many import average_many
    from mutau.measurements import Measurements
    from mutau.pooling import pool
    from mutau.readers.examples import examples
    from mutau.readers.notation import parse
    from mutau.readers.sources import read
    from mutau.reporting import report
    from mutau.result import Result
    from mutau.studies.comparison import compare
    from mutau.studies.leverage import influence
    from mutau.studies.simulation import simulate

__all__ = [
    "Measurements",
    "MutauError",
    "Result",
    "__version__",
    "average",
    "average_many",
    "compare",
    "equal_errors",
    "examples",
    "fit",
    "influence",
    "parse",
    "pdg",
    "pool",
    "read",
    "report",
    "simulate",
]

# Each name is imported on first use, so that a command loads only what it runs.
_HOMES = {
    "Measurements": "measurements",
    "Result": "result",
    "average": "averaging",
    "average_many": "many",
    "compare": "studies.comparison",
    "examples": "readers.examples",
    "fit": "fitting",
    "influence": "studies.leverage",
    "parse": "readers.notation",
    "pool": "pooling",
    "read": "readers.sources",
    "report": "reporting",
    "simulate": "studies.simulation",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            globals()[name] = getattr(import_module(f"mutau.{_HOMES[name]}"), name)
            return globals()[name]
        if name in __all__:
            return import_module(f"mutau.{name}")
        raise AttributeError(f"module 'mutau' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
