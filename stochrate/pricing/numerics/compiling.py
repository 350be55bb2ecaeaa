"""Compiles the kernels with Numba, each when it is first used, and caches them on disk."""

import hashlib
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., object])
_Array = NDArray[np.float64]


def _named_after_its_callees(function: Function) -> Function:
    """Numba's cache notices a change only in a function's own file, yet it inlines the kernels that
    the function calls. With their sources in its name, an upgrade never runs stale machine code."""
    called = (function.__globals__.get(name) for name in function.__code__.co_names)
    digest = hashlib.sha256()
    for callee in filter(None, (getattr(item, "py_func", None) for item in called)):
        digest.update(callee.__qualname__.encode() + Path(callee.__code__.co_filename).read_bytes())
    function.__qualname__ += f"_{digest.hexdigest()[:8]}"
    return function


def _can_cache(function: Callable[..., object]) -> bool:
    """Where no folder can be written, kernels are compiled afresh by each process."""
    try:
        FunctionCache(function)
    except RuntimeError:
        return False
    return True


def kernel(function: Function, **options: Any) -> Function:
    """Compile a loop. It releases the GIL, so that it never stalls a server's other threads."""
    compiler = numba.njit(
        cache=_can_cache(function),
        nogil=True,
        no_cfunc_wrapper=True,
        error_model="numpy",
        fastmath={"contract"},
        **options,
    )
    return cast(Function, compiler(_named_after_its_callees(function)))


def inlined(function: Function) -> Function:
    """A kernel that becomes part of each loop which calls it, so that the loop can be vectorised."""
    return kernel(function, forceinline=True)


class Elementwise:
    """A function of numbers as a NumPy ufunc."""

    def __init__(self, function: Callable[..., float], signatures: list[str]) -> None:
        self._function, self._signatures = _named_after_its_callees(function), signatures
        self._ufunc: np.ufunc | None = None
        self.__doc__ = function.__doc__
        _ELEMENTWISE.append(self)

    def load(self) -> np.ufunc:
        if self._ufunc is None:
            compiler = numba.vectorize(self._signatures, cache=_can_cache(self._function))
            self._ufunc = compiler(self._function).ufunc
        return self._ufunc

    @overload
    def __call__(self, *arguments: float) -> float: ...
    @overload
    def __call__(self, first: _Array, /, *others: float | _Array) -> _Array: ...
    @overload
    def __call__(
        self, first: float | _Array, second: _Array, /, *others: float | _Array
    ) -> _Array: ...
    @overload
    def __call__(self, *arguments: float | _Array) -> float | _Array: ...
    def __call__(self, *arguments: Any) -> Any:
        return (self._ufunc or self.load())(*arguments)


class _Trivial(Elementwise):
    """On three plain numbers, Python itself is several times faster than a ufunc's dispatch."""

    def __call__(self, *arguments: Any) -> Any:
        first, second, third = arguments
        if isinstance(first, float) and isinstance(second, float) and isinstance(third, float):
            return np.float64(self._function(first, second, third))
        return (self._ufunc or self.load())(first, second, third)


_ELEMENTWISE: list[Elementwise] = []


def elementwise(
    arguments: int, *, complex_too: bool = False
) -> Callable[[Callable[..., float]], Elementwise]:
    types = ["float64", "complex128"] if complex_too else ["float64"]
    signatures = [f"{name}({', '.join([name] * arguments)})" for name in types]
    return lambda function: Elementwise(function, signatures)


def trivial_elementwise(function: Callable[[float, float, float], float]) -> Elementwise:
    """For a line of arithmetic that Python evaluates as Numba does."""
    return _Trivial(function, ["float64(float64, float64, float64)"])


def load_elementwise() -> None:
    """A server does this before it listens, because closed forms run on its event loop."""
    for function in _ELEMENTWISE:
        function.load()


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, react: Callable[[], None]) -> None:
        self._react, self._thread = react, threading.get_ident()

    def on_start(self, started: event.Event) -> None:
        is_ours = started.data["dispatcher"].py_func.__module__.startswith("stochrate.")
        if is_ours and threading.get_ident() == self._thread:
            self._react()

    def on_end(self, ended: event.Event) -> None:
        pass


@contextmanager
def before_compiling(react: Callable[[], None]) -> Iterator[None]:
    """Calls `react` whenever this thread needs a kernel that is in no cache."""
    with event.install_listener("numba:compile", _Listener(react)):
        yield
