"""Machine code on disk. A cache that is full, stale or damaged costs time, and nothing else.

Numba's own writes an index before the code that it points to, and numbers its files. So a failed
write, or two machines that share a folder, can leave the index pointing at the wrong code. Here
each entry is one file, sealed with a hash of its code and of all that the code was made from.
"""

import hashlib
import pickle
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from .files import write_atomically

KNOWN_NUMBA = numba.__version__.startswith("0.68.")
"""Whether it is the version whose private parts were read, so that shortcuts may be taken."""

_SEAL_BYTES = hashlib.sha256().digest_size
_RELATIVE_IMPORT = re.compile(rb"^ *from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


class SealedCache(FunctionCache):
    """Any failure is a miss, also one that comes of a change in Numba's private parts."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Now, since the files may be upgraded before this process compiles what it has read.
        self._sources = _sources_digest(Path(function.__code__.co_filename))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if KNOWN_NUMBA:
            # Enough to load code. The rest of the compiler takes half a second to import.
            rtsys.initialize(target_context)
        else:
            target_context.refresh()
        with suppress(Exception):
            path, origin = self._entry(sig, target_context.codegen())
            content = path.read_bytes()
            seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
            if seal == _digest(origin, code):
                return self._impl.rebuild(target_context, pickle.loads(code))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            if self._impl.check_cachable(data):
                path, origin = self._entry(sig, data.codegen)
                code = dumps(self._impl.reduce(data))
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, _digest(origin, code) + code)

    def _entry(self, sig: Any, codegen: Any) -> tuple[Path, bytes]:
        """The file for these argument types on this CPU, and what its code must be made from."""
        types, processor, _ = key = self._index_key(sig, codegen)
        slot = _digest(repr((types, processor)).encode()).hex()[:16]
        made_by = key, numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK
        path = Path(self.cache_path, f"{self._impl.filename_base}.{slot}.code")
        return path, _digest(repr(made_by).encode(), self._sources)


def _digest(*parts: bytes) -> bytes:
    return hashlib.sha256(b"".join(parts)).digest()


@cache
def _sources_digest(module: Path) -> bytes:
    """Of a module and all that it imports from its package, which Numba may have compiled in."""
    sources, waiting = {}, [module]
    while waiting:
        if (path := waiting.pop()) not in sources:
            sources[path] = path.read_bytes()
            waiting += _imported(path, sources[path])
    return _digest(*sources.values())


def _imported(path: Path, source: bytes) -> list[Path]:
    found = []
    for dots, name, members in _RELATIVE_IMPORT.findall(source):
        target = path.parents[len(dots) - 1].joinpath(*name.decode().split("."))
        if target.is_dir():
            found.append(target / "__init__.py")
            found += [target / f"{member}.py" for member in re.findall(r"\w+", members.decode())]
        else:
            found.append(target.with_suffix(".py"))
    return [each for each in found if each.is_file()]
