"""Lets compiled code use plain attrs classes, so that a policy and its kernel are one source.

A class becomes a Numba struct with the same fields, and its methods are compiled as written.
Numba's own `jitclass` would replace the Python class, and cannot be cached on disk.
"""

import functools
import hashlib
import inspect
import signal
import sys
import threading
import typing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import numba
import numpy as np
from numba import types
from numba.experimental import structref
from numba.extending import (
    intrinsic,
    models,
    overload,
    overload_method,
    register_jitable,
    register_model,
)

from fairco_sim.batch.borrowing import borrowed

# The policies never divide by zero, so their kernels need not check for it. No C calls them.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_TYPES: dict[object, Any] = {
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    np.ndarray: types.int32[::1],
    np.random.Generator: numba.typeof(np.random.default_rng(0)),
}


def native_form(function: Callable[..., Any], helpers: tuple[Any, ...]) -> Any:
    """Its first call compiles it, or loads it. It is kept on disk, if any folder can be written."""
    sources = hashlib.sha256(numba.__version__.encode())
    for path in dict.fromkeys([__file__, *map(inspect.getfile, (function, *helpers))]):
        sources.update(Path(path).read_bytes())
    for helper in helpers:
        _expose(helper)
    # Numba checks only the entry point's own file for changes, so the name covers the others.
    function.__qualname__ = f"{function.__name__}_{sources.hexdigest()[:12]}"
    try:
        compiled: Any = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    load_or_compile = compiled.compile

    def carefully(signature: Any) -> Any:
        with _ctrl_c_deferred():
            try:
                return load_or_compile(signature)
            except Exception:  # a damaged cache can raise anything, and a real fault comes again
                compiled.recompile()  # which empties the cache
                return load_or_compile(signature)

    compiled.compile = carefully
    return compiled


def is_on_disk(kernel: Any) -> bool:
    """Whether this very source has been compiled before."""
    folder, function = kernel.stats.cache_path, kernel.py_func
    pattern = "*.{}-*.py{}{}*.nbi".format(function.__qualname__, *sys.version_info)
    written = Path(inspect.getfile(function)).stat().st_mtime  # Numba drops what is older
    indexes = Path(folder).glob(pattern) if folder else ()
    return any(index.stat().st_mtime >= written for index in indexes)


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """LLVM calls back into Python, where a KeyboardInterrupt would be printed and then lost."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda *how: pressed.append(how))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            handler(*pressed[0])


@functools.cache
def _expose(helper: Any) -> None:
    if inspect.isclass(helper):
        _expose_class(helper)
    else:
        register_jitable(**_OPTIONS)(helper)


def _expose_class(cls: type) -> None:
    kind = structref.register(_named_type(f"{cls.__name__}Struct", types.StructRef))
    kind.on_loan = _named_type(f"{cls.__name__}OnLoan", kind)
    register_model(kind.on_loan)(_Uncounted)
    hints = typing.get_type_hints(cls)
    _TYPES[cls] = kind([(field.name, _type_of(hints[field.name])) for field in attrs.fields(cls)])

    for name, method in inspect.getmembers(cls, inspect.isfunction):
        if name == "__attrs_post_init__" or not name.startswith("__"):
            overload_method(kind, name, jit_options=_OPTIONS)(_always(method))
    overload(cls, jit_options=_OPTIONS)(_always(_constructor(cls, hints)))


def _named_type(name: str, base: type) -> Any:
    globals()[name] = type(name, (base,), {"__module__": __name__})  # Numba pickles types by name
    return globals()[name]


class _Uncounted(models.StructRefModel):  # type: ignore[misc]
    """The layout of a struct, in which Numba finds no reference to count."""

    def traverse(self, builder: Any) -> list[Any]:
        return []


@intrinsic  # type: ignore[untyped-decorator]
def _lend(_: Any, struct: Any) -> Any:
    return struct.on_loan(struct._fields)(struct), lambda *how: how[-1][0]


overload(borrowed)(lambda argument: lambda argument: _lend(argument))


def _type_of(hint: Any) -> Any:
    inner = [_type_of(argument) for argument in typing.get_args(hint)]
    if typing.get_origin(hint) is list:
        return types.List(*inner)
    return types.Tuple(inner) if typing.get_origin(hint) is tuple else _TYPES[hint]


def _always(implementation: Any) -> Any:
    """An overload that picks the same implementation whatever the argument types."""

    def choose(*_: Any) -> Any:
        return implementation

    choose.__signature__ = inspect.signature(implementation)  # type: ignore[attr-defined]
    return choose


def _constructor(cls: type, hints: dict[str, Any]) -> Any:
    """What attrs writes as `__init__`, written again for a struct."""
    scope = {"new": structref.new, "struct": _TYPES[cls], "__name__": __name__}
    parameters, body = [], ["self = new(struct)"]
    for field in attrs.fields(cls):
        name, default = field.name, field.default
        if default is attrs.NOTHING:
            if field.init:
                parameters.append(name)
                body.append(f"self.{name} = {name}")
        elif not hasattr(default, "factory"):
            scope[name] = default
            body.append(f"self.{name} = {name}")
        elif default.factory is list:
            # An empty list has no type. One that could have held an item does.
            scope[name] = typing.get_args(hints[name])[0]
            item = f"{name}()" if attrs.has(scope[name]) else repr(_zero(scope[name]))
            body.append(f"self.{name} = [{item} for _ in range(0)]")
        else:
            scope[name] = default.factory
            body.append(f"self.{name} = {name}()")
    if hasattr(cls, "__attrs_post_init__"):
        body.append("self.__attrs_post_init__()")
    lines = [f"def make_{cls.__name__}({', '.join(parameters)}):", *body, "return self"]
    exec("\n    ".join(lines), scope)
    return scope[f"make_{cls.__name__}"]


def _zero(hint: Any) -> object:
    return tuple(map(_zero, typing.get_args(hint))) if typing.get_args(hint) else hint()
