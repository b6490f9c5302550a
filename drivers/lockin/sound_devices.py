"""From a sound card's name to PortAudio's numbers for its input and its output.

Windows lists the two apart, as "Microphone (USB Audio)" and "Speakers (USB Audio)", once for each
of its sound systems. One of those cuts names at 31 letters.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from fnirs_bci.errors import UserError, listing

Device = Mapping[str, Any]  # as sounddevice describes it
Direction = Literal["input", "output"]
_CUT_AT = 31


class SoundDevices:
    def __init__(self, devices: Sequence[Device]) -> None:
        self._devices = devices  # those of the usual sound system come first

    def named(self, direction: Direction) -> dict[str, Device]:
        """List each device once, by name. A second card of one make goes by its number."""
        found: dict[str, Device] = {}
        systems: dict[str, int] = {}  # the first that lists each name
        for device in self._with(direction):
            if systems.setdefault(device["name"][:_CUT_AT], device["hostapi"]) == device["hostapi"]:
                found[str(device["index"]) if device["name"] in found else device["name"]] = device
        return found

    def choose(self, address: str, output: str) -> tuple[int | None, int | None]:
        """Return the numbers of the input and the output. None is the computer's default."""
        recorder = self._find(address, "input") if address else None
        player = self._find(output, "output") if output else recorder and self._output_of(recorder)
        return (recorder["index"] if recorder else None, player["index"] if player else None)

    def _with(self, direction: Direction) -> list[Device]:
        return [device for device in self._devices if device[f"max_{direction}_channels"]]

    def _find(self, name: str, direction: Direction) -> Device:
        devices, words = self._with(direction), name.casefold().split()
        exact = [d for d in devices if name in (d["name"], str(d["index"]))]
        alike = (
            []
            if name.isdecimal()
            else [
                d
                for d in devices
                # sounddevice's own rule: words of the name, and then of the sound system's
                if all(word in f"{d['name']}, {d.get('system', '')}".casefold() for word in words)
            ]
        )
        alike = [device for device in alike if device["hostapi"] == alike[0]["hostapi"]]
        if exact or len(alike) == 1:
            return (exact or alike)[0]
        setting = "--source soundcard:NAME" if direction == "input" else "soundcard.output_device"
        raise UserError(
            f"Cannot open the sound card '{name}', which matches {len(alike)} {direction}s. Plug "
            f"it in, or choose one with {setting}. Found: {listing(self.named(direction))}."
        )

    def _output_of(self, recorder: Device) -> Device:
        """Find the recorder's own output. Any other might play the carriers on speakers."""
        if recorder["max_output_channels"]:
            return recorder
        mine = _card_of(recorder)
        same = [
            device
            for device in self._with("output")
            if device["hostapi"] == recorder["hostapi"]
            and (_card_of(device).startswith(mine) or mine.startswith(_card_of(device)))
        ]
        if len(same) != 1:
            raise UserError(
                f"It is unclear which output belongs to '{recorder['name']}'. Name it with --set "
                f"soundcard.output_device=NAME. Found: {listing(self.named('output'))}."
            )
        return same[0]


def _card_of(device: Device) -> str:
    name: str = device["name"]
    found = re.search(r"\((.+)", name)
    return found[1] if found else name
