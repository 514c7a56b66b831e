"""The failures that are reported to the user as a message, not as a traceback."""

from __future__ import annotations

import errno
import signal
from collections.abc import Sequence
from typing import Any

#: The codes of a write that has found no room.
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class GraphError(Exception):
    """Base of every error that mr-graph raises on purpose."""

    exit_status = 1


class UsageError(GraphError, ValueError):
    """The options make no sense, or would destroy something."""

    exit_status = 2


class KeywordError(UsageError, TypeError):
    """A function was given a keyword that it does not have."""


class BudgetError(UsageError):
    """The algorithm cannot fit the budget. The message names a budget that would do."""


class InputError(GraphError, ValueError):
    """An input cannot be read as a graph.

    A task that the framework feeds with lines does not know their numbers. It sets `row` to the
    text of the line instead, and the driver looks that up.
    """

    exit_status = 2

    def __init__(
        self, cause: str, path: str | None = None, line: int | None = None, row: bytes | None = None
    ) -> None:
        self.cause, self.path, self.line, self.row = cause, path, line, row
        place = ":".join(str(part) for part in (path, line) if part is not None)
        if line is None and row is not None:
            cause += f", in the row {row[:200].decode(errors='replace')!r}"
        super().__init__(f"{place}: {cause}" if place else cause)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.path, self.line, self.row)


class RunError(GraphError):
    """A task, a runner or a file system failed."""


class DamagedDataError(RunError):
    """Data that an earlier round wrote is missing or altered."""


class InputChangedError(GraphError):
    """An input was rewritten between two rounds that read it."""


class NameCollisionError(RunError):
    """Two vertex names hashed to one key. The run starts again with another salt."""


class CheckFailedError(GraphError):
    """A result is wrong. The message names a witness."""


class InfeasibleError(GraphError):
    """No assignment gives every vertex its minimum. The message names a witness."""


class Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP, which unwind a run as Ctrl-C does, so that its jobs and cluster end."""

    def __init__(self, number: int = signal.SIGTERM) -> None:
        super().__init__(number)
        #: As a shell gives it for a process that this signal has killed.
        self.exit_status = 128 + number


class OverloadError(RunError):
    """A task has got more rows than it was planned for."""


class GraphWarning(UserWarning):
    """A call of the Python API may not mean what its caller expects."""


def refuse_doubts(doubts: Sequence[str]) -> None:
    """Raise the error that any warnings about the input are under `--strict`."""
    if doubts:
        raise InputError(
            "--strict treats these warnings about the input as errors:\n  " + "\n  ".join(doubts)
        )
