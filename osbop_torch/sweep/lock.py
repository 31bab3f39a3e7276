"""One sweep at a time in a directory, by a lock that nobody ever has to clear."""

import errno
import itertools
import sys
import tempfile
import threading
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_LOCK, _LEASE = ".lock", ".lease"
_BEAT_SECONDS = 2.0
_MISSED_BEATS = 10
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class InUse(Exception):
    pass


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system drops a lock when its process ends, however it ends. Without locks, a lease."""
    from filelock import FileLock, Timeout

    if not _has_locks(folder):
        # filelock would leave a marker here, which no other host could tell from a live one.
        with _leased(folder / _LEASE):
            yield
        return
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InUse from None
    try:
        yield
    finally:
        lock.release()


def _has_locks(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder, prefix=".") as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _NO_FLOCK
    return True


@contextmanager
def _leased(path: Path) -> Iterator[None]:
    """The holder keeps rewriting the file. Hosts' clocks may differ, so only changes count."""
    token, ended = uuid.uuid4().hex, threading.Event()
    try:
        with path.open("x") as file:
            file.write(token)
    except FileExistsError:
        _take_over(path, token)

    def is_ours() -> bool:
        return _read(path).startswith(token)

    def beat() -> None:
        for number in itertools.count():
            if ended.wait(_BEAT_SECONDS):
                return
            # In place, which needs no free space and never shows an empty file.
            with suppress(OSError):
                if is_ours():
                    with path.open("r+") as file:
                        file.write(f"{token} {number}")

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        with suppress(OSError):
            if is_ours():
                path.unlink()


def _take_over(path: Path, token: str) -> None:
    warnings.warn(
        f"{path.parent} has no file locks and another sweep's lease; waiting up to "
        f"{_BEAT_SECONDS * (_MISSED_BEATS + 1):.0f} s to see if that sweep still runs",
        stacklevel=2,
    )
    seen = _read(path)
    for _ in range(_MISSED_BEATS):
        time.sleep(_BEAT_SECONDS)
        if _read(path) not in (seen, ""):
            raise InUse
    path.write_text(token)
    # Of two that take over at once, the last to write stays.
    time.sleep(_BEAT_SECONDS)
    if _read(path) != token:
        raise InUse


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except FileNotFoundError:
        return ""
