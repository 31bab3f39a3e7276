"""SIGTERM, by which Slurm and Docker stop a job, does what Ctrl-C does."""

import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED, TERMINATED = 128 + signal.SIGINT, 128 + signal.SIGTERM
"""The exit statuses, as a shell gives them."""


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """A command that exits as interrupted exits as terminated, if that was the cause."""
    # A search takes the handlers over. The wakeup socket is told of each signal all the same.
    received, sender = socket.socketpair()
    with received, sender:
        sender.setblocking(False)
        signal.set_wakeup_fd(sender.fileno(), warn_on_full_buffer=False)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        status: int | str | None = 0
        try:
            yield
        except KeyboardInterrupt:
            status = INTERRUPTED
        except SystemExit as ending:
            status = ending.code
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.set_wakeup_fd(-1)
        sender.close()
        if status == INTERRUPTED and signal.SIGTERM in received.recv(4096):
            status = TERMINATED
    sys.exit(status)
