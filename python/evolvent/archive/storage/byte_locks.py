"""Linux's locks on bytes that belong to an open file (OFD locks), and the bytes that SQLite locks.

Unlike SQLite's POSIX locks, these bind the threads of one process too, and outlast the closing of
other descriptors. The two kinds exclude each other, even within a process.
"""

import errno
import re
import struct
import sys
from pathlib import Path

if sys.platform == "linux":
    import fcntl

# The functions below are only for where this holds.
AVAILABLE = sys.platform == "linux" and hasattr(fcntl, "F_OFD_SETLK")

# SQLite locks these 512 bytes and no others, and stores nothing in their page.
PENDING_BYTE = 0x4000_0000
RESERVED_BYTE = PENDING_BYTE + 1  # every writer has this one
SQLITE_BYTES = 512

# Linux's struct flock: type, whence, start, length, process.
_FLOCK = struct.Struct("hhqqi0q")


def try_lock(descriptor: int, start: int, length: int, *, shared: bool = False) -> bool:
    try:
        _control(
            descriptor, fcntl.F_OFD_SETLK, fcntl.F_RDLCK if shared else fcntl.F_WRLCK, start, length
        )
    except OSError as error:
        if error.errno not in (errno.EAGAIN, errno.EACCES):
            raise
        return False
    return True


def unlock(descriptor: int, start: int, length: int) -> None:
    _control(descriptor, fcntl.F_OFD_SETLK, fcntl.F_UNLCK, start, length)


def is_locked(descriptor: int, start: int, length: int) -> bool:
    """By anyone but this open file."""
    return _control(descriptor, fcntl.F_OFD_GETLK, fcntl.F_WRLCK, start, length) != fcntl.F_UNLCK


def listed_locks(inode: int) -> list[int]:
    """The first byte of each write lock that this machine lists for a file; it need not open."""
    try:
        table = Path("/proc/locks").read_text("utf-8")
    except OSError:
        return []
    # The device is left out, since some file systems give `stat` another than they list here.
    return [int(start) for start in re.findall(rf"WRITE +\S+ \w+:\w+:{inode} (\d+)", table)]


def _control(descriptor: int, command: int, kind: int, start: int, length: int) -> int:
    request = _FLOCK.pack(kind, 0, start, length, 0)
    return int(_FLOCK.unpack(fcntl.fcntl(descriptor, command, request))[0])
