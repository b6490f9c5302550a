"""`soundcard[:DEVICE]`: a sound card plays the carriers and records the photodiode."""

import time
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from fnirs_bci.errors import UserError, listing
from fnirs_bci.processing.lockin import OUTPUT_RATE_HZ, LockIn
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.sample_clock import SampleClock
from fnirs_bci.streams.source import Feed, Source, SourceRequest

from .instrument import Demodulator, InstrumentSettings
from .sound_devices import SoundDevices

_BLOCK_S = 0.02
_START_TIMEOUT_S = 5.0
_STALL_S = 1.0


class SoundcardSettings(InstrumentSettings):
    rate_hz: int = Field(default=48_000, ge=8000, description="The card's sample rate.")
    level: float = Field(
        default=0.4,
        gt=0,
        le=1,
        title="Output level",
        description="Output amplitude; 1 is full scale.",
    )
    output_channels: tuple[Annotated[int, Field(ge=1, le=64)], ...] = Field(
        default=(1, 2),
        description="The channel of each carrier. Carriers on one channel are mixed.",
    )
    input_channel: int = Field(default=1, ge=1, le=64, description="The photodiode's channel.")
    output_device: str = Field(default="", description="If it is not the input's own card.")
    latency_s: float = Field(
        default=0.2, gt=0, le=1, description="The card's buffer. Raise it if samples are dropped."
    )

    @model_validator(mode="after")
    def _one_channel_each(self) -> Self:
        if len(self.output_channels) != len(self.carriers_hz):
            raise ValueError("output_channels needs one value for each of carriers_hz")
        return self


class SoundcardSource(Source):
    settings_type = SoundcardSettings

    def __init__(self, request: SourceRequest) -> None:
        settings = request.settings
        assert isinstance(settings, SoundcardSettings)
        self._settings = settings
        carriers_hz = [round(hz) for hz in settings.carriers_hz]  # whole cycles in a second
        self._demodulator = Demodulator(LockIn(settings.rate_hz, carriers_hz, 1.0))
        self.info = settings.describe("the sound card", OUTPUT_RATE_HZ, "", request.input)
        self._second = _second_of_carriers(settings, carriers_hz)
        self._n_bytes_played = 0
        self._output_glitch = False
        self._blocks: deque[tuple[float, bytes, bool]] = deque()  # arrival, samples, glitch
        self._clock = SampleClock(settings.rate_hz)
        self._arrival_s = self._origin_s = self._doubtful_until_s = 0.0
        self._streams = ExitStack()
        try:
            self._open(request.address)
        except BaseException:
            self.close()
            raise

    @classmethod
    def discover(cls, settings: Settings) -> Mapping[str, str]:
        return {
            name: "{max_input_channels} in, {max_output_channels} out".format(**device)
            for name, device in _devices().named("input").items()
        }

    def start(self) -> float:
        self._blocks.clear()
        self._origin_s = self._arrival_s = time.perf_counter()
        return 0.0

    def poll(self, now_s: float, feed: Feed) -> None:
        while self._blocks:
            arrival_s, block, glitch = self._blocks.popleft()
            recorded = np.frombuffer(block, np.float32).reshape(-1, self._settings.input_channel)
            samples = recorded[:, -1:].astype(float)
            if arrival_s - self._arrival_s > _STALL_S or (
                glitch and arrival_s > self._doubtful_until_s
            ):
                self._clock = SampleClock(self._settings.rate_hz)
            if glitch:
                feed.warn("The sound card dropped samples. Raise soundcard.latency_s.")
                # A hole in the output only reaches the input after both buffers.
                self._doubtful_until_s = arrival_s + 2 * self._settings.latency_s + 0.1
            self._arrival_s = arrival_s
            times_s = self._clock.stamp(len(samples), arrival_s - self._origin_s)
            doubtful = arrival_s < self._doubtful_until_s
            self._demodulator.push(Chunk(times_s, samples), feed, doubtful=doubtful)

    def close(self) -> None:
        self._streams.close()

    def _open(self, address: str) -> None:
        """Open two streams, since a duplex stream's output runs dry when its input is late."""
        sounddevice, settings = _load_sounddevice(), self._settings
        recorder, player = _devices().choose(address, settings.output_device)
        for stream_type, device, n_channels, callback in (
            (sounddevice.RawOutputStream, player, max(settings.output_channels), self._play),
            (sounddevice.RawInputStream, recorder, settings.input_channel, self._record),
        ):
            try:
                stream = stream_type(
                    samplerate=settings.rate_hz,
                    blocksize=round(_BLOCK_S * settings.rate_hz),
                    device=device,
                    channels=n_channels,
                    dtype="float32",
                    latency=settings.latency_s,
                    callback=callback,
                )
                self._streams.callback(stream.close)
                stream.start()
            except (sounddevice.PortAudioError, ValueError) as error:
                raise UserError(
                    f"Cannot open the sound card '{address or 'default'}' ({error}). Plug it in, "
                    "close other programs that use it, or choose one with --source "
                    f"soundcard:NAME. Found: {listing(self.discover(settings))}."
                ) from None
        # Let the carriers get round the loop, so that the session does not begin in the dark.
        deadline_s = time.monotonic() + _START_TIMEOUT_S
        while len(self._blocks) * _BLOCK_S < 2 * settings.latency_s + 0.3:
            if time.monotonic() > deadline_s:
                raise UserError("The sound card delivers no samples. Plug it in again, and retry.")
            time.sleep(_BLOCK_S)

    # These run on PortAudio's threads, and only copy bytes: NumPy would let go of the interpreter.

    def _play(self, buffer: Any, n_samples: int, _: Any, status: Any) -> None:
        start = self._n_bytes_played % (len(self._second) // 2)
        buffer[:] = self._second[start : start + len(buffer)]
        self._n_bytes_played += len(buffer)
        self._output_glitch |= bool(status)

    def _record(self, buffer: Any, n_samples: int, _: Any, status: Any) -> None:
        glitch, self._output_glitch = self._output_glitch or bool(status), False
        self._blocks.append((time.perf_counter(), bytes(buffer), glitch))


def _second_of_carriers(settings: SoundcardSettings, carriers_hz: Sequence[int]) -> bytes:
    """Return one second of carriers twice over, so that any block is a single slice of it."""
    routing = np.eye(max(settings.output_channels))[np.array(settings.output_channels) - 1]
    cycles = np.outer(np.arange(settings.rate_hz), carriers_hz) / settings.rate_hz
    samples = np.sin(2 * np.pi * cycles) @ routing * settings.level / routing.sum(axis=0).max()
    return bytes(samples.astype(np.float32).tobytes() * 2)


def _devices() -> SoundDevices:
    sounddevice = _load_sounddevice()
    systems = sounddevice.query_hostapis()
    devices = [
        {**device, "index": index, "system": systems[device["hostapi"]]["name"]}
        for index, device in enumerate(sounddevice.query_devices())
    ]
    return SoundDevices(devices)


def _load_sounddevice() -> Any:
    try:
        import sounddevice
    except ImportError:
        raise UserError(
            "The sound card needs the sounddevice package: pip install '.[soundcard]' in the "
            "fnirs-bci folder."
        ) from None
    except OSError:
        raise UserError(
            "The sound card needs the PortAudio library. On Debian: apt-get install libportaudio2."
        ) from None
    return sounddevice
