"""What a run tells its caller while it works. The library prints only if it is asked to."""

from __future__ import annotations

from typing import Any

#: The first activity of a run.
READING = "reading the input"


class Progress:
    """Ignores everything. Override what you want to hear of."""

    def note(self, message: str) -> None:
        """Something was decided or found that the user should know."""

    def busy(self, activity: str) -> None:
        """The driver is at something that is no round, or with "" no longer is."""

    def rounds_expected(self, fewest: int, most: float) -> None:
        """The first round has shown how many the run will have. `most` may be infinite."""

    def round_started(self, number: int, name: str, edges: int, exact: bool) -> None:
        """A round begins, and `edges` is the number of rows that it reads.

        Those rows may also be vertices or names. For the user's files the number is an estimate.
        """

    def tasks_done(self, phase: str, done: int, total: int) -> None:
        """`done` of the round's map or reduce tasks have ended. Not every runner reports this."""

    def share_done(self, share: float) -> None:
        """The tasks have taken in about this share of the round's rows. Not every runner tells."""

    def round_finished(self, number: int, measures: dict[str, Any]) -> None:
        """A round is done and recorded. `measures` is its entry in the report."""
