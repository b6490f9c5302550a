"""Finds the streams that a session should read. Where there is a choice, the user makes it."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from fnirs_bci.errors import UserError, counted, listing
from fnirs_bci.files.xdf.device_profiles import recognise
from fnirs_bci.files.xdf.stream_header import StreamHeader, is_marker_type, is_trigger_type
from fnirs_bci.streams.lsl import OUTPUT_ID
from fnirs_bci.streams.lsl_config import Scope
from fnirs_bci.streams.source import Finding, Role

from .lookout import search

_HEADER_S = 2.0
_ROLES: dict[str, Role] = {"NIRS": "fnirs", "FNIRS": "fnirs", "EEG": "eeg"}
_OUR_IDS = (OUTPUT_ID, "fnirs-bci/")
# It repeats the markers that other programs send, and is silent if there are none.
_ECHO_STREAMS = ("cortivision_markers_mirror",)


class Discovery:
    def __init__(self, pylsl: Any, scope: Scope, wait_s: float) -> None:
        self._pylsl = pylsl
        self._scope = scope
        self._deadline_s = time.monotonic() + wait_s
        self.latest = search(pylsl)

    @property
    def seen(self) -> list[Any]:
        return [*self.latest.found.values()]

    def main(self, name: str, stream_type: str) -> Any:
        if name:
            return self.named(name)
        found = self._await(
            lambda s: _role_of(s) == _ROLES[stream_type],
            f"of type {stream_type}",
        )
        setting = "--source " if stream_type == "NIRS" else "--source or ssvep.source, as "
        return _only(found, f"{stream_type} streams", f"Choose one with {setting}lsl:NAME")

    def named(self, name: str) -> Any:
        found = self._await(lambda stream: _is_called(stream, name), f"called '{name}'", name)
        remedy = "Stop all but one, or give the source id in place of the name"
        return _only(found, f"streams called '{name}'", remedy)

    def has_seen(self, name: str) -> bool:
        return any(_is_called(stream, name) for stream in self.seen)

    def belonging_to(self, nirs: Any) -> list[Any]:
        """Return the streams that our own publisher sends beside an fNIRS stream."""
        prefix = f"{nirs.source_id()}/"
        found = (s for s in self.seen if prefix != "/" and s.source_id().startswith(prefix))
        return sorted(found, key=lambda s: (len(s.source_id()), s.source_id()))

    def cue_test(self, nirs: Any, choice: str) -> Callable[[Any], bool]:
        """Return a test for cue streams: the named one, the fNIRS's own, or else all."""
        if choice == "none":
            return lambda stream: False
        if choice != "auto":
            self.named(choice)
            return lambda stream: _is_called(stream, choice)
        if own := [s.source_id() for s in self.belonging_to(nirs) if is_markers(s)]:
            return lambda stream: stream.source_id() in own

        def is_foreign(stream: Any) -> bool:
            is_ours = stream.source_id().startswith(_OUR_IDS)
            return is_markers(stream) and stream.name() not in _ECHO_STREAMS and not is_ours

        foreign = [*filter(is_foreign, self.seen)]
        for name in {stream.name().casefold() for stream in foreign}:  # as from two beds
            _only(
                [stream for stream in foreign if stream.name().casefold() == name],
                "marker streams of one name",
                "Give the source id of the subject's own with --markers, or use --markers none",
            )
        # One that comes later must not take the cues from the protocol.
        return is_foreign if foreign else lambda stream: False

    def findings(self) -> list[Finding]:
        """List the streams seen. One that shares its name is addressed by its source id."""
        names = Counter(stream.name().casefold() for stream in self.seen)
        findings = []
        for stream in sorted(self.seen, key=lambda s: (s.name(), s.source_id())):
            is_shared = names[stream.name().casefold()] > 1 and stream.source_id()
            role = _role_of(stream)
            findings.append(
                Finding(
                    stream.source_id() if is_shared else stream.name(),
                    role,
                    stream.type(),
                    stream.channel_count(),
                    stream.nominal_srate(),
                    self._profile(stream) if role == "fnirs" else "",
                )
            )
        return findings

    def _profile(self, stream: Any) -> str:
        """Describe a stream's device profile from its header alone, without taking samples."""
        try:
            header = StreamHeader.parse(self._pylsl.StreamInlet(stream).info(_HEADER_S).as_xml())
            profile = recognise(header, np.empty((0, header.n_columns)))
            n_pairs = len(profile.info.montage.pairs)
        except (self._pylsl.util.LostError, self._pylsl.util.TimeoutError):
            return "It does not answer. Check the firewall."
        except UserError as error:
            return str(error)
        if not n_pairs:
            return "Unknown profile: its columns need a montage file."
        simulated = ", simulated" if profile.info.simulated else ""
        return f"{profile.name}, {counted(n_pairs, 'pair')}{simulated}"

    def _await(self, matches: Callable[[Any], bool], description: str, name: str = "") -> list[Any]:
        while not (found := [stream for stream in self.seen if matches(stream)]):
            if time.monotonic() >= self._deadline_s:
                names = {stream.name().casefold(): stream.name() for stream in self.seen}
                alike = get_close_matches(name.casefold(), names, n=1, cutoff=0.8)
                meant = f"Did you mean '{names[alike[0]]}'? If not, switch" if alike else "Switch"
                if not name and any(_role_of(stream) == "other" for stream in self.seen):
                    meant = "If it is one of those, name it as lsl:NAME. If not, switch"
                elsewhere = (
                    " If it is on another computer, name that with --set lsl.peers=NAME, or "
                    "add --set lsl.scope=lab."
                )
                raise UserError(
                    f"No LSL stream {description} was found (seen: {_names(self.seen)}). {meant} "
                    "on LSL streaming in the device's software."
                    + (elsewhere if self._scope == "machine" else " Check the firewall too.")
                )
            self.latest = search(self._pylsl)
        return found


def is_markers(stream: Any) -> bool:
    return is_marker_type(stream.type())


def _role_of(stream: Any) -> Role:
    if stream.source_id().startswith(OUTPUT_ID):
        return "other"
    return "markers" if is_markers(stream) else _ROLES.get(stream.type().strip().upper(), "other")


def has_foreign_events(stream: Any) -> bool:
    """Tell whether a stream has another program's events, to record whoever gives the cues."""
    has_events = is_markers(stream) or is_trigger_type(stream.type())
    return has_events and not stream.source_id().startswith(_OUR_IDS)


def _is_called(stream: Any, name: str) -> bool:
    return name.casefold() in (stream.name().casefold(), stream.source_id().casefold())


def _only(found: Sequence[Any], what: str, remedy: str) -> Any:
    if len(found) > 1:
        raise UserError(f"There are {len(found)} {what}: {_names(found)}. {remedy}.")
    return found[0]


def _names(streams: Sequence[Any]) -> str:
    return listing(
        sorted(f"'{s.name()}' ({s.type()}, source id '{s.source_id()}')" for s in streams)
    )
