"""A device's stream, followed from one outlet to the next when its software is restarted."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from fnirs_bci.errors import UserError
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.streams.chunk import Floats

from .identity import Judgement, Kinship, Lineage
from .inlet import Inlet
from .lookout import Search

Connect = Callable[[Any], Inlet]


class FollowedStream:
    """A stream followed across restarts. The lookout's thread calls `look`; the poller, `pull`."""

    def __init__(self, inlet: Inlet, connect: Connect, tell: Callable[[str], None]) -> None:
        self._connect, self._tell = connect, tell
        self._inlets = deque([inlet])  # the last is the present one; any others are being emptied
        self.lineage = Lineage(inlet.sender)
        self.header: StreamHeader = inlet.header  # of what was pulled last
        self._lookalikes: dict[str, Inlet] = {}  # by uid; they are not opened
        self._unsure_uid: str | None = None
        self._confirmed_uid: str | None = None
        self._told: set[tuple[str, str]] = set()

    @property
    def awaits_confirmation(self) -> bool:
        return self._unsure_uid is not None

    def confirm(self) -> None:
        """Take the stream that is in doubt, since the experimenter says that it is ours."""
        self._confirmed_uid = self._unsure_uid

    def may_give_way_to(self, uid: str) -> bool:
        """Tell whether that stream may be taken, unasked, once a search has missed ours."""
        other = self._lookalikes.get(uid)
        return other is None or self.lineage.judge(other.sender).kinship is Kinship.SAME

    def open(self) -> None:
        self._inlets[-1].open()

    def pull(self) -> tuple[Floats, Any]:
        inlet = self._inlets[0]
        self.header = inlet.header
        times_s, values = inlet.pull()
        if not len(times_s) and len(self._inlets) > 1:
            self._inlets.popleft().close()
        return times_s, values

    def look(self, search: Search) -> None:
        """Note who sends beside our stream and, if that has gone, look for its return."""
        inlet, lineage = self._inlets[-1], self.lineage
        ours = search.found.get(inlet.sender.uid)
        lineage.note_alive(max(inlet.sent_s, search.began_s) if ours else inlet.sent_s)
        self._meet(search)
        judged = {other: lineage.judge(other.sender) for other in self._lookalikes.values()}
        if ours or (not inlet.is_broken and inlet.sent_s > search.began_s):
            self._unsure_uid = None
            if ours and inlet.is_broken:  # only the connection has failed
                with suppress(UserError):
                    self._take(self._connect(ours))
        else:
            self._tell_of_end(inlet)
            self._choose_successor(judged)

    def close(self) -> None:
        for inlet in (*self._inlets, *self._lookalikes.values()):
            inlet.close()

    def _meet(self, search: Search) -> None:
        for uid in self._lookalikes.keys() - search.found.keys():
            self._lookalikes.pop(uid).close()
        for uid, found in search.found.items():
            is_new = uid not in (*self._lookalikes, self.lineage.ours.uid)
            if is_new and self.lineage.resembles(found.name(), found.type(), found.source_id()):
                with suppress(UserError):  # it is tried again after the next search
                    self._lookalikes[uid] = self._connect(found)

    def _choose_successor(self, judged: dict[Inlet, Judgement]) -> None:
        possible = [other for other, each in judged.items() if each.kinship is not Kinship.OTHER]
        unsure_uid = None
        for other, judgement in judged.items():
            uid, named = other.sender.uid, f"The LSL stream {other.header.description}"
            if judgement.kinship is Kinship.OTHER:
                self._tell_once(
                    uid,
                    f"{named} is not used: {judgement.reason}. Start the subject's own device "
                    "again with its earlier settings, or stop and begin a new session.",
                )
            elif len(possible) > 1:
                self._tell_once(
                    uid, f"{named} is not used: several could be ours. Stop all but that one."
                )
            elif judgement.kinship is Kinship.SAME or uid == self._confirmed_uid:
                self._take(self._lookalikes.pop(uid))
            else:
                unsure_uid = uid
                self._tell_once(
                    uid,
                    f"{named} is not used yet: {judgement.reason}. If it is the subject's own, "
                    "press 'Same device' in the console, or Ctrl+D in the subject's window. "
                    "Before a session, press Search and choose it again. With --headless, start "
                    "a new session.",
                )
        self._unsure_uid = unsure_uid

    def _take(self, successor: Inlet) -> None:
        self._tell_of_end(self._inlets[-1])
        successor.open()
        self.lineage.ours = successor.sender
        self._inlets.append(successor)
        self._tell(f"The LSL stream {successor.header.description} is being read again.")

    def _tell_of_end(self, inlet: Inlet) -> None:
        if inlet.is_broken:
            unread = f" Its last {inlet.n_unread} samples were lost." if inlet.n_unread else ""
            self._tell_once(
                inlet.sender.uid, f"The LSL stream '{inlet.header.name}' has broken off.{unread}"
            )

    def _tell_once(self, uid: str, message: str) -> None:
        if (uid, message) not in self._told:
            self._told.add((uid, message))
            self._tell(message)
