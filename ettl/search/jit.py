"""How kernels are compiled: those of the search, and those of any other package."""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from ettl.search.cache import MachineCodeCache

Function = TypeVar("Function", bound=Callable[..., Any])
Call = tuple[Any, ...]  # an entry, and then arguments of the types that it will get

# Kernels allocate nothing, so reference counting (`_nrt`) would only slow every call.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
}


def kernel(function: Function) -> Function:
    """A function that other kernels call."""
    # Left unset, the option would pass down from an inlined caller, and multiply the code.
    return _callee(function, forceinline=False)


def inline(function: Function) -> Function:
    """A kernel that is small or hot enough to be compiled into its callers."""
    return _callee(function, forceinline=True)


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Leaves out the passes on each function, which the entry's own passes would repeat."""
        module.data_layout = self._codegen._data_layout


class _CalleeLibrary(_Library):
    """A callee is only linked into entries. Optimising and assembling it too doubles the wait."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        """A code generator that notes no environments, since a callee has no machine code."""
        codegen = copy(self._codegen)
        codegen.set_env = lambda *_: None
        return codegen


class _EntryLibrary(_Library):
    def _optimize_final_module(self) -> None:
        """Leaves out Numba's first round of passes, which serves reference counting."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


def _pipeline(library: type) -> type:
    class Pipeline(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            if library is _EntryLibrary:
                self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return Pipeline


_CALLEE, _ENTRY = _pipeline(_CalleeLibrary), _pipeline(_EntryLibrary)


def _callee(function: Any, **options: bool) -> Any:
    dispatcher = numba.njit(**_OPTIONS, **options, no_cpython_wrapper=True, pipeline_class=_CALLEE)(
        function
    )
    typed = dispatcher.get_call_template
    # Numba would compile it anew for each width of integer, and for each constant argument.
    dispatcher.get_call_template = lambda args, named: typed(tuple(map(_widest, args)), named)
    return dispatcher


def _widest(type: Any) -> Any:
    type = numba.types.unliteral(type)
    return numba.int64 if isinstance(type, numba.types.Integer) else type


def entry(function: Function) -> Function:
    """A kernel that Python calls. It is cached, with all that it calls."""
    dispatcher = numba.njit(**_OPTIONS, pipeline_class=_ENTRY)(function)
    cache = dispatcher._cache = MachineCodeCache(function)
    compile_or_load = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with cache.turn(signature), _no_collection():
            return compile_or_load(signature)

    dispatcher.compile = compile_in_turn
    return dispatcher


@contextmanager
def _no_collection() -> Iterator[None]:
    """Compiling makes many small objects, and little garbage."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def prepare(*calls: Call) -> bool:
    """Whether any of these entries, listed in the order of their first use, is not yet compiled.

    If so, another process compiles them from the last to the first, and goes on when this one
    ends. Calling an entry then loads it, waits for that process, or compiles it here.
    """
    missing = [
        (each, signature)
        for each, signature in map(_typed, calls)
        if signature not in each.overloads and not each._cache.holds(signature)
    ]
    jobs = [
        (each.py_func.__module__, each.py_func.__name__, signature)
        for each, signature in reversed(missing)
        if each._cache.folder is not None
    ]
    if jobs:
        with suppress(OSError):  # then this process does it all
            _start_precompiling(jobs)
    return bool(missing)


def make_ready(*calls: Call) -> None:
    """Returns when these entries can be called without a wait."""
    for each, signature in map(_typed, calls):
        each.compile(signature)


def _typed(call: Call) -> tuple[Any, tuple[Any, ...]]:
    return call[0], tuple(map(call[0].typeof_pyval, call[1:]))


def _start_precompiling(jobs: list[tuple[str, str, Any]]) -> None:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    if chosen := environment.get("NUMBA_CACHE_DIR"):
        environment["NUMBA_CACHE_DIR"] = str(Path(chosen).absolute())
    with tempfile.TemporaryFile() as orders:
        pickle.dump(jobs, orders)
        orders.seek(0)
        # It holds none of the user's pipes or folders, so that nothing has to wait for it.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "ettl.search.precompile"],
            stdin=orders,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=Path(sys.executable).anchor,
            env=environment,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    threading.Thread(target=process.wait, daemon=True).start()


# The loops are a few turns long. Vectorising them only lengthens the code and the wait for it.
numba.config.LOOP_VECTORIZE = False
