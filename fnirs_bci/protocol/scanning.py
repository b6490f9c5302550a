"""What a session needs of a paradigm that offers options in turn."""

from typing import Protocol, runtime_checkable

from fnirs_bci.protocol.scenes import Scene
from fnirs_bci.protocol.transcript import Entry, Transcript

TASK, REST = "task", "rest"


@runtime_checkable
class FollowsScanCues(Protocol):
    """A scanning paradigm whose questions and offers another program may give."""

    transcript: Transcript

    def window_scene(self, question: str, option: str) -> Scene:
        """Show an option that the other program offers."""

    def entry_scene(self, entry: Entry) -> Scene:
        """Show a question's outcome."""
