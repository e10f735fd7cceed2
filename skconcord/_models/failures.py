"""Telling a bug in a user's code from a fit or a fold that has no answer."""

import site
import sysconfig
import traceback
from pathlib import Path


class ModelNameError(NameError, RuntimeError):
    """A NameError that says which model failed. Like any such failure, it is a RuntimeError."""


class ModelAttributeError(AttributeError, RuntimeError):
    """The same for an AttributeError."""


class ModelTypeError(TypeError, RuntimeError):
    """The same for a TypeError."""


def is_bug(error: BaseException) -> bool:
    """Whether an error must be raised, and never turned into NaN or a skipped fold.

    scikit-learn's errors for an unfitted model and a bad parameter are also ValueErrors.
    """
    bugs = NameError | AttributeError | TypeError | ImportError
    return isinstance(error, bugs) and not isinstance(error, ValueError)


def passed_through_users_code(error: BaseException) -> bool:
    """Whether, below the frame that caught it, any code was of no installed library."""
    roots = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    libraries = (*roots, str(Path(__file__).parents[1]))
    frames = traceback.walk_tb(error.__traceback__)
    files = [frame.f_globals.get("__file__") or "" for frame, _ in frames]
    return not all(file.startswith(libraries) for file in files)


def kind_to_raise(error: Exception) -> type[Exception]:
    """The class under which an error is raised again, with the model's name in its message."""
    kinds = {
        ValueError: ValueError,
        NameError: ModelNameError,
        AttributeError: ModelAttributeError,
        TypeError: ModelTypeError,
    }
    return next((new for old, new in kinds.items() if isinstance(error, old)), RuntimeError)
