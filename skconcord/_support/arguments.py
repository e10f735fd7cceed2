"""Checks of scalar arguments, and imports of optional packages."""

import importlib
from collections.abc import Collection
from numbers import Integral, Real
from types import ModuleType
from typing import Any

import numpy as np

from skconcord._support.types import Seed


def check_choice(name: str, value: Any, choices: Collection[str | None]) -> None:
    """Require one of a few strings."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        allowed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {allowed}; got {value!r:.100}.")


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    """Require a whole number of at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(
            f"{name} must be a whole number of at least {minimum}; got {value!r:.100}."
        )
    return int(value)


def check_fraction(name: str, value: Any) -> float:
    """Require a number strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1; got {value!r:.100}.")
    return float(value)


def check_flag(name: str, value: Any) -> bool:
    """Require True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r:.100}.")
    return bool(value)


def make_generator(random_state: Seed) -> np.random.Generator:
    """Turn any seed that scikit-learn or NumPy users hold into a generator."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31 - 1, size=4))
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise ValueError(
            "random_state must be None, a non-negative integer, a Generator or a RandomState; "
            f"got {random_state!r:.100}."
        ) from None


def import_optional(module: str, purpose: str) -> ModuleType:
    """Import a package that is not required, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}, which could not be imported. "
            f"Install it with: pip install {package}"
        ) from error
