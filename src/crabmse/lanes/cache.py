"""Compile with numba once for each CPU, and keep the code on disk.

numba's own cache misses edits in other modules and races on shared file systems. So each function has a folder of
its own, named by a hash of all that goes into it, and one process at a time fills it. Where that folder cannot be
written, numba would turn to one of its own choosing. The function is then compiled afresh and not kept.
"""

import inspect
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from pickle import UnpicklingError
from types import FunctionType
from typing import Any

from crabmse.files import PACKAGE, cache_folder, code_fingerprint, fingerprint, locked

DAMAGED = (EOFError, UnpicklingError)  # what reading a file that is cut short raises
_loaded: dict[str, Any] = {}
_helpers: dict[Callable[[], Path], Callable[[], Any]] = {}


@cache
def cpu() -> tuple[str, str]:
    """The processor's name and features, as numba will target them."""
    from llvmlite import binding

    name = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else None)
    return name, binding.get_host_cpu_features().flatten() if features is None else features


@cache
def _machine() -> str:
    return fingerprint(code_fingerprint("lanes/*.py"), version("numba"), cpu(), str(PACKAGE))


def folder_for(identity: object) -> Path:
    return cache_folder() / fingerprint(_machine(), identity)


def is_ready(folder: Path) -> bool:
    return folder.name in _loaded or (folder / "ready").exists()


@contextmanager
def _filling(folder: Path) -> Iterator[None]:
    """Point numba's cache at `folder`, and while that is empty keep other processes waiting."""
    from numba.core import config

    folder.mkdir(parents=True, exist_ok=True)
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)  # type: ignore[attr-defined]
    try:
        with nullcontext() if (folder / "ready").exists() else locked(folder / "lock", wait=True):
            yield
            (folder / "ready").touch()
    finally:
        config.CACHE_DIR = before  # type: ignore[attr-defined]


def _empty(folder: Path) -> None:
    with locked(folder / "lock", wait=True):
        for path in [folder / "ready", *folder.rglob("*.nb[ic]")]:
            path.unlink(missing_ok=True)


def compiled(folder: Path, source: Callable[[], tuple[Callable[..., Any], Any]], **options: Any) -> Any:
    """`source` gives the function and its signature, and is called only the first time."""
    if folder.name not in _loaded:
        import numba

        (function, signature), jit = source(), numba.njit(error_model="numpy", **options)

        def kept() -> Any:
            with _filling(folder):
                dispatcher = jit(function)
                with suppress(RuntimeError):  # numba found no folder at all that it can write
                    dispatcher.enable_caching()
                if not Path(dispatcher.stats.cache_path or "/").is_relative_to(folder):
                    raise OSError("the folder cannot be written")
                dispatcher.compile(signature)
            return dispatcher

        try:
            try:
                dispatcher = kept()
            except DAMAGED:
                _empty(folder)
                dispatcher = kept()
        except (OSError, *DAMAGED):
            dispatcher = jit(function)
            dispatcher.compile(signature)
        dispatcher.disable_compile()
        _loaded[folder.name] = dispatcher
    return _loaded[folder.name]


def specialised_copy(function: Any, identity: int, **names: Any) -> FunctionType:
    """The function with its own values of some global names, and of IDENTITY.

    It also gets a name of its own. LLVM finds code by name, and numba's names are unique only within the process that
    compiled them, so code from the cache could otherwise be taken for another's.
    """
    name = f"{function.__name__}_{identity:x}"
    code = function.__code__.replace(co_name=name, co_qualname=name)
    return FunctionType(code, {**function.__globals__, **names, "IDENTITY": identity})


def helper(signature: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a plain numba function on first use. It may use nothing from other modules of the package."""

    def wrap(function: Callable[..., Any]) -> Callable[..., Any]:
        file = Path(inspect.getfile(function))
        return loaded_on_first_use(
            lambda: [function.__name__, file.read_text(encoding="utf-8")], lambda: (function, signature)
        )

    return wrap


def loaded_on_first_use(
    identity: Callable[[], object], source: Callable[[], tuple[Callable[..., Any], Any]]
) -> Callable[..., Any]:
    folder = cache(lambda: folder_for(identity()))
    _helpers[folder] = load = cache(lambda: compiled(folder(), source))
    return lambda *arguments: load()(*arguments)


def helpers_to_compile() -> list[Callable[[], Any]]:
    """Of the modules that have been imported."""
    return [load for folder, load in _helpers.items() if not is_ready(folder())]
