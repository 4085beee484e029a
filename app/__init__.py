"""Rating methodologies as rule files, with reports that explain every figure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from methlang.version import VERSION as __version__

if TYPE_CHECKING:
    from methlang.api import MethError, Result, batch, evaluate

__all__ = ["MethError", "Result", "__version__", "batch", "evaluate"]


def __getattr__(name: str) -> Any:
    # `meth --help` imports this package too, and must not wait for SymPy.
    if name not in __all__:
        raise AttributeError(f"module 'methlang' has no attribute {name!r}")
    from methlang import api

    return getattr(api, name)
