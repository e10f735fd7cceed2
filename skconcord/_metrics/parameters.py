"""A metric's parameters, which are all that it stores, compares and shows."""

from dataclasses import MISSING, fields
from typing import Any

from skconcord._metrics.censoring_option import describe_censoring

_SHOWN_VALUES = 6


def parameters_of(metric: Any) -> dict[str, Any]:
    """Its fields; or its attributes, if a subclass has an ``__init__`` of its own."""
    declared = {field.name: getattr(metric, field.name) for field in fields(metric)}
    if is_declared(type(metric)):
        return declared
    return declared | {name: value for name, value in vars(metric).items() if name != "_requests"}


def is_declared(cls: type) -> bool:
    """Whether the class is built from its dataclass fields alone."""
    builder = next(base for base in cls.__mro__ if "__init__" in vars(base))
    return "__dataclass_fields__" in vars(builder)


def describe_parameters(metric: Any) -> dict[str, str]:
    """Those that are not at their defaults, as text. A field with ``repr=False`` is left out."""
    declared = {field.name: field for field in fields(metric)}
    shown = {}
    for name, value in parameters_of(metric).items():
        field = declared.get(name)
        if name.startswith("_") or (field is not None and not field.repr):
            continue
        if name == "censoring" and value is not None:
            shown[name] = describe_censoring(value)
        elif isinstance(value, tuple) and len(value) > _SHOWN_VALUES:
            shown[name] = f"({value[0]!r}, ..., {value[-1]!r})"
        elif field is None or field.default is MISSING or repr(value) != repr(field.default):
            shown[name] = repr(value)
    keywords = {name for name, field in declared.items() if field.kw_only is True}
    return dict(sorted(shown.items(), key=lambda item: item[0] in keywords))
