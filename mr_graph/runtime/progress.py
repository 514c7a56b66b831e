"""What a run tells its caller while it works. The library itself never prints."""

from __future__ import annotations

from typing import Any


class Progress:
    """Ignores everything. Override what you want to hear of."""

    def note(self, message: str) -> None:
        """Something was decided or found that the user should know."""

    def round_started(self, number: int, name: str, edges: int, exact: bool) -> None:
        """A round begins with so many edges left. In the first that is an estimate."""

    def tasks_done(self, phase: str, done: int, total: int) -> None:
        """So many of the round's map or reduce tasks have ended. Not every runner tells."""

    def round_finished(self, number: int, measures: dict[str, Any]) -> None:
        """A round is done and recorded. `measures` is its entry in the report."""
