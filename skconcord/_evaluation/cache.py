"""Keeping each finished fit's predictions on disk, so that an interrupted run resumes."""

import contextlib
import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable, Mapping
from functools import partial
from types import CodeType
from typing import Any, TypeAlias, TypeVar

import joblib

from skconcord._support.errors import SkconcordWarning, warn

_T = TypeVar("_T")
Memory: TypeAlias = str | os.PathLike[str] | joblib.Memory | None

_LIBRARIES = ("skconcord", "numpy", "scipy", "pandas", "sklearn", "sksurv")


class FitCache:
    """joblib's ``Memory``, with a checksum: a damaged file may still unpickle."""

    def __init__(self, memory: Memory) -> None:
        if isinstance(memory, str | os.PathLike):
            memory = joblib.Memory(os.fspath(memory), verbose=0)
        if not isinstance(memory, joblib.Memory) or memory.location is None:
            raise ValueError(
                f"memory must be a folder, a joblib.Memory or None; got {memory!r:.100}."
            )
        self._entries = memory.cache(_sealed, ignore=["compute"], verbose=0)
        try:  # joblib reads its record of the function here, and trips over a damaged one
            self._entries.check_call_in_cache("", None)
        except ValueError:
            self._entries.clear(warn=False)

    def get(self, key: str, compute: Callable[[], _T]) -> _T:
        """What was kept under this key, or else what ``compute`` returns, which is then kept."""
        computed: list[_T] = []

        def compute_once() -> _T:
            computed.append(compute())
            return computed[0]

        entry = self._entries(key, compute_once)
        if not computed:
            with contextlib.suppress(Exception):
                checksum, payload = entry
                if checksum == _checksum(key, payload):
                    return pickle.loads(payload)
            self._entries.call(key, compute_once)
        return computed[0]


def _sealed(key: str, compute: Callable[[], Any]) -> tuple[str, bytes]:
    result = compute()
    try:
        payload = pickle.dumps(result)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        warn(f"memory= cannot keep this fit, which does not pickle: {error}", SkconcordWarning)
        payload = b""
    return _checksum(key, payload), payload


def _checksum(key: str, payload: bytes) -> str:
    return hashlib.sha256(key.encode() + payload).hexdigest()


def key_of(*parts: Any) -> str:
    """A hash of values, of the code of their classes and functions, and of the versions."""
    return joblib.hash((sys.version_info[:2], [*map(_version, _LIBRARIES)], _contents(parts, ())))


def _contents(obj: Any, parents: tuple[int, ...]) -> Any:
    """Plain data for an object. A pickle would name its classes, and miss a change to them."""
    if id(obj) in parents:
        return "cycle"
    inner = partial(_contents, parents=(*parents, id(obj)))
    if isinstance(obj, type):
        return [_class_code(base) for base in obj.__mro__]
    if inspect.isfunction(obj):
        enclosed = list(inspect.getclosurevars(obj).nonlocals.values())
        return _function_code(obj), inner([obj.__defaults__, obj.__kwdefaults__, enclosed])
    if inspect.ismethod(obj):
        return inner([obj.__func__, obj.__self__])
    if isinstance(obj, partial):
        return inner([obj.func, obj.args, obj.keywords])
    if isinstance(obj, Mapping):
        return [(repr(key), inner(value)) for key, value in obj.items()]
    if isinstance(obj, list | tuple):
        return [inner(item) for item in obj]
    if obj is None or isinstance(obj, str | int | float):
        return repr(obj)
    if hasattr(obj, "detach"):  # a tensor's pickle holds its address
        return joblib.hash(obj.detach().cpu().numpy())
    if hasattr(obj, "get_params") or hasattr(obj, "state_dict"):
        params = obj.get_params(deep=False) if hasattr(obj, "get_params") else {}
        return inner([type(obj), {**getattr(obj, "__dict__", {}), **params}])
    try:
        return inner(type(obj)), joblib.hash(obj)
    except (pickle.PicklingError, AttributeError, TypeError, ValueError):
        return inner([type(obj), getattr(obj, "__dict__", None)])


def _class_code(cls: type) -> Any:
    """An installed library is known by its version, and any other class by its source."""
    package = cls.__module__.partition(".")[0]
    if package in (*_LIBRARIES, *sys.stdlib_module_names):
        return cls.__module__, cls.__qualname__
    try:
        source = inspect.getsource(cls)
    except (OSError, TypeError):  # as in a notebook, where the methods' code must do
        source = repr({k: v for k, v in vars(cls).items() if isinstance(v, int | float | str)})
    methods = [
        _function_code(method) for method in vars(cls).values() if inspect.isfunction(method)
    ]
    return cls.__qualname__, _version(package), source, methods


def _function_code(function: Any) -> Any:
    return _version(str(function.__module__).partition(".")[0]), _bytecode(function.__code__)


def _bytecode(code: Any) -> Any:
    """What a function does, without where in its file it stands."""
    if isinstance(code, CodeType):
        return code.co_code, code.co_names, [_bytecode(constant) for constant in code.co_consts]
    return sorted(map(repr, code)) if isinstance(code, frozenset) else repr(code)


def _version(package: str) -> str:
    module = __import__(package) if package in _LIBRARIES else sys.modules.get(package)
    return str(getattr(module, "__version__", ""))
