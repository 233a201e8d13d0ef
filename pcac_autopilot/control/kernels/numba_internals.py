"""All our use of numba's private interface, which makes kernels quicker to load and to call.

Importing this fails if the interface has changed, and jit.py then uses the public one.
pyproject.toml bounds numba at the newest release on which this has been run.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.cpu import CPUTargetOptions
from numba.core.runtime import rtsys

# No kernel allocates, and counting references to its arrays would take longer than its sums.
_OPTIONS = {"no_cfunc_wrapper": True, "_nrt": False}

for option in _OPTIONS:
    getattr(CPUTargetOptions, option)
inspect.signature(rtsys.initialize).bind("context")
inspect.signature(FunctionCache).bind("function")
for method in (FunctionCache.load_overload, FunctionCache._load_overload):
    inspect.signature(method).bind("self", "signature", "context")
inspect.signature(FunctionCache.save_overload).bind("self", "signature", "data")


class _OptionalCache(FunctionCache):
    """A full disk, or a file left damaged by a power cut, only costs a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import all that it can compile, SciPy included, which takes longer
            # and more memory than the rest of a node. Finished code needs only its runtime.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def compile_lean(njit: Callable[..., Any], function: Callable[..., Any]) -> Any:
    compiled = njit(function, **_OPTIONS)
    with suppress(RuntimeError):  # no folder can be written
        compiled._cache = _OptionalCache(function)
    return compiled
