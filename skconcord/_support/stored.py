"""Pickles that name only public paths: a private record inside one is stored as plain data."""

from collections.abc import Callable
from typing import Any, TypeVar

_T = TypeVar("_T", bound=type)
_FORMAT = 2
_TAG = "__record__"
_RECORDS: dict[str, Any] = {}
_NAMES: dict[type, str] = {}

# For a public class, the function that turns its attributes in format 1 into those of today.
UPGRADES: dict[type, Callable[[dict[str, Any]], dict[str, Any]]] = {}


def record(name: str) -> Callable[[_T], _T]:
    """Store a private class under a name that never changes. A new field needs a default."""

    def register(cls: _T) -> _T:
        _RECORDS[name], _NAMES[cls] = cls, name
        return cls

    return register


class Stored:
    """A public class whose attributes may hold records."""

    def __getstate__(self) -> dict[str, Any]:
        return {"format": _FORMAT, "attributes": _to_plain(vars(self))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "format" not in state:
            upgrade = next((UPGRADES[cls] for cls in type(self).__mro__ if cls in UPGRADES), dict)
            vars(self).update(upgrade(state))
        elif state["format"] > _FORMAT:
            raise ValueError(
                f"This {type(self).__name__} was stored in format {state['format']}, and this "
                f"version reads formats up to {_FORMAT}. Upgrade skconcord."
            )
        else:
            vars(self).update(_from_plain(state["attributes"]))


def _to_plain(obj: Any) -> Any:
    if type(obj) in _NAMES:
        fields = obj._asdict() if hasattr(obj, "_asdict") else obj.__getstate__()
        return {_TAG: _NAMES[type(obj)], **_to_plain(fields or {})}
    return _convert_items(obj, _to_plain)


def _from_plain(obj: Any) -> Any:
    obj = _convert_items(obj, _from_plain)
    if type(obj) is not dict or _TAG not in obj:
        return obj
    cls = _RECORDS[obj.pop(_TAG)]
    if issubclass(cls, tuple):
        return cls(**obj)
    restored = object.__new__(cls)
    vars(restored).update(obj)
    return restored


def _convert_items(obj: Any, convert: Callable[[Any], Any]) -> Any:
    if type(obj) is dict:
        return {key: convert(value) for key, value in obj.items()}
    return type(obj)(map(convert, obj)) if type(obj) in (list, tuple) else obj
