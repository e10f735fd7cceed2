"""Keep the faults of Numba's cache on disk away from the user.

Numba raises if a cache file is cut short or cannot be written. Worse, it runs whatever machine
code a file holds: altered bytes, or the code of an earlier version, which is what its index points
to if the disk fills up between writing the index and writing the code. Here each of these only
costs a compilation.

Numba has no public hook for this. This module is the only one that touches its private
attributes, and ``tests/kernels/test_cache.py`` fails if they change.
"""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

import numba


def guard_cache(dispatcher: Any) -> None:
    """Guard the cache of a compiled function. One of an unknown design is left as it is."""
    with suppress(AttributeError):
        cache = dispatcher._cache
        cache._cache_file = _SealedFiles(cache._cache_file)
        dispatcher._cache = _OptionalCache(cache)


class _OptionalCache:
    """A cache that finds nothing where it cannot read, and keeps nothing where it cannot write."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):  # unpickling damaged bytes can raise anything
            return self._cache.load_overload(*arguments)
        return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._cache.save_overload(*arguments)
        except Exception:  # saving reads the index first, so a damaged one must be replaced
            with suppress(Exception):
                self._cache.flush()
                self._cache.save_overload(*arguments)


class _SealedFiles:
    """Stores each entry with a digest of its bytes and of what it was compiled from and for."""

    def __init__(self, files: Any) -> None:
        self._files, self._dump, self._source = files, files._dump, files._source_stamp

    def __getattr__(self, name: str) -> Any:
        return getattr(self._files, name)

    def load(self, key: Any) -> Any:
        if (entry := self._files.load(key)) is None:
            return None
        digest, content = entry
        return pickle.loads(content) if digest == self._digest(key, content) else None

    def save(self, key: Any, data: Any) -> None:
        content = self._dump(data)
        self._files.save(key, (self._digest(key, content), content))

    def _digest(self, key: Any, content: bytes) -> bytes:
        origin = repr((numba.__version__, self._source, key))
        return hashlib.sha256(origin.encode() + content).digest()
