"""A digest of users' Python objects: their code, and every value that the code can reach.

It errs towards calling two objects different, since that only stops work from being resumed.
"""

import functools
import hashlib
import importlib.metadata
import secrets
import site
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import Any

import numpy as np

_INSTALLED = (
    *(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parents[1]),
)
# Python's own bookkeeping in a class, and SciPy's in a distribution, which we never draw from.
_IGNORED = {
    *("__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl"),
    *("__hash__", "__attrs_props__", "__dataclass_fields__", "_random_state"),
}


def digest_of(thing: object) -> str:
    """The same in every process for the same code and values. Unique if they cannot be read."""
    try:
        return _Walk().digest(thing)
    except Exception:  # a lock, an open file, or anything else that cannot be copied
        return secrets.token_hex()


class _Walk:
    def __init__(self) -> None:
        self._seen: dict[int, tuple[object, str]] = {}  # the object is kept, so its id stays its

    def digest(self, thing: Any) -> str:
        if thing is None or type(thing) in (bool, int, float, complex, str, bytes):
            return repr(thing)
        if id(thing) not in self._seen:
            self._seen[id(thing)] = thing, f"loop {len(self._seen)}"
            parts = repr([self.digest(part) for part in self._parts(thing)])
            self._seen[id(thing)] = thing, hashlib.sha256(parts.encode()).hexdigest()
        return self._seen[id(thing)][1]

    def _parts(self, thing: Any) -> Iterator[object]:
        yield type(thing).__qualname__
        if type(thing) in (list, tuple):
            yield from thing
        elif type(thing) in (dict, types.MappingProxyType):
            yield from (entry for entry in thing.items() if entry[0] not in _IGNORED)
        elif type(thing) in (set, frozenset):
            yield from sorted(_Walk().digest(item) for item in thing)
        elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            yield from (str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest())
        elif isinstance(thing, types.CodeType):
            yield from (thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames)
        elif isinstance(thing, types.ModuleType):
            yield from (thing.__name__, _release(thing.__name__))
        elif isinstance(thing, types.FunctionType):
            yield from _parts_of_function(thing)
        elif isinstance(thing, type):
            yield from (thing.__qualname__, release := _release(thing.__module__))
            yield from () if release else (thing.__bases__, vars(thing))
        elif isinstance(thing, staticmethod | classmethod):
            yield thing.__func__
        elif isinstance(thing, property):
            yield from (thing.fget, thing.fset)
        elif isinstance(thing, functools.cached_property):
            yield thing.func
        else:
            yield from _parts_of_instance(thing)


def _parts_of_function(function: types.FunctionType) -> Iterator[object]:
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from (function.__qualname__, function.__defaults__, function.__kwdefaults__, closure)
    if release := _release(function.__globals__.get("__name__", "")):
        yield from (function.__module__, release)
        return
    yield from (function.__code__, vars(function))
    names = sorted(_names_in(function.__code__))
    yield from _values_named(names, function.__globals__, set())
    # It may import a module as it runs.
    yield from _values_named(names, {name: _own_module(name) for name in names}, set())


def _values_named(names: list[str], scope: Mapping[str, Any], seen: set[str]) -> Iterator[object]:
    """What these names stand for, here and within any module of the user's that they lead to."""
    for name in names:
        if (value := scope.get(name)) is not None:
            yield name, value
        if isinstance(value, types.ModuleType) and value.__name__ not in seen:
            seen.add(value.__name__)
            yield from () if _release(value.__name__) else _values_named(names, vars(value), seen)


def _own_module(name: str) -> types.ModuleType | None:
    return sys.modules[name] if name in sys.modules and not _release(name) else None


def _names_in(code: types.CodeType) -> Set[str]:
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, types.CodeType))
    return set(code.co_names).union(*inner)


def _parts_of_instance(thing: Any) -> Iterator[object]:
    """Whatever pickling would copy."""
    yield type(thing)
    if isinstance(thing, types.MethodType):
        yield from (thing.__func__, thing.__self__)
    elif isinstance(thing, types.MemberDescriptorType | types.GetSetDescriptorType):
        yield thing.__name__
    elif isinstance(recipe := thing.__reduce_ex__(2), str):  # it goes by name, as np.exp does
        yield from (recipe, getattr(thing, "__wrapped__", None))
    else:
        yield from (list(part) if isinstance(part, Iterator) else part for part in recipe)


@functools.cache
def _release(module: str) -> str | None:
    """The version of an installed library's module. None for the user's own."""
    package = module.partition(".")[0]
    if package in sys.stdlib_module_names:
        return f"Python {sys.version_info[:2]}"
    if not str(getattr(sys.modules.get(module), "__file__", "")).startswith(_INSTALLED):
        return None
    try:
        return str(getattr(sys.modules[package], "__version__", "")) or importlib.metadata.version(
            package
        )
    except importlib.metadata.PackageNotFoundError:
        return None
