"""`nidaq:DEVICE`: a National Instruments card, on the photodiode or behind a hardware lock-in."""

import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fnirs_bci.errors import UserError, listing
from fnirs_bci.processing.lockin import OUTPUT_RATE_HZ, LockIn
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.sample_clock import SampleClock
from fnirs_bci.streams.source import Feed, SourceRequest

from ..receiver import Receiver, ReceivingSource
from .instrument import Demodulator, InstrumentSettings

_BLOCK_S = 0.02
_BUFFER_S = 20
_TIMEOUT_S = 2.0
_WIRINGS = {
    "rse": "RSE",
    "nrse": "NRSE",
    "differential": "DIFF",
    "pseudodifferential": "PSEUDO_DIFF",
}


class NidaqSettings(InstrumentSettings):
    mode: Literal["photodiode", "lockin"] = Field(
        default="photodiode",
        title="What is sampled",
        description="Sample the photodiode and drive the LEDs, or sample a lock-in's outputs.",
    )
    rate_hz: float = Field(default=48_000, ge=8000, description="The photodiode's sample rate.")
    inputs: tuple[str, ...] = Field(
        default=("ai0", "ai1"),
        min_length=1,
        description="The lock-in's output for each carrier. The photodiode is on the first.",
    )
    outputs: tuple[str, ...] = Field(
        default=("ao0", "ao1"),
        description="Each carrier's output. Empty if the LEDs are modulated externally.",
    )
    wiring: Literal["rse", "nrse", "differential", "pseudodifferential"] = Field(
        default="rse",
        title="Input wiring",
        description="What an input is measured against: rse, the card's ground (AI GND); nrse, "
        "AI SENSE; or else its partner terminal.",
    )
    range_v: float = Field(default=5.0, gt=0, description="The inputs' full scale.")
    drive_v: float = Field(
        default=1.0, gt=0, le=10, description="The outputs swing from 0 V to this."
    )

    @model_validator(mode="after")
    def _one_terminal_each(self) -> Self:
        if self.mode == "lockin" and len(self.inputs) != len(self.carriers_hz):
            raise ValueError("inputs needs one terminal for each of carriers_hz")
        if self.mode == "photodiode" and len(self.outputs) not in (0, len(self.carriers_hz)):
            raise ValueError("outputs needs one terminal for each of carriers_hz, or none")
        return self


class NidaqSource(ReceivingSource):
    settings_type = NidaqSettings

    def __init__(self, request: SourceRequest) -> None:
        settings, device = request.settings, request.address
        assert isinstance(settings, NidaqSettings)
        if not device:
            found = listing(self.discover(settings))
            raise UserError(f"Specify the card, as in --source nidaq:Dev1. Found: {found}.")
        card = _Card(device, settings)
        self._receiver = Receiver(card, lambda: _Card(device, settings))
        self._receiver.await_first_sample(2 * _TIMEOUT_S, f"{device} sends no samples. Reset it.")
        try:
            self.info = settings.describe(device, card.output_rate_hz, "V", request.input)
        except UserError:
            self.close()
            raise

    @classmethod
    def discover(cls, settings: Settings) -> Mapping[str, str]:
        with _explained("the cards") as nidaqmx:
            return {card.name: card.product_type for card in nidaqmx.system.System.local().devices}


class _Card:
    """A card's running DAQmx tasks, which are made anew after any fault, even an overrun."""

    def __init__(self, device: str, settings: NidaqSettings) -> None:
        self._device = device
        self._settings = settings
        raw = settings.mode == "photodiode"
        self._terminals = settings.inputs[:1] if raw else settings.inputs
        with _explained(device) as nidaqmx, ExitStack() as tasks:
            task = tasks.enter_context(nidaqmx.Task())
            wiring = nidaqmx.constants.TerminalConfiguration[_WIRINGS[settings.wiring]]
            for terminal in self._terminals:
                task.ai_channels.add_ai_voltage_chan(
                    f"{device}/{terminal}",
                    terminal_config=wiring,
                    min_val=-settings.range_v,
                    max_val=settings.range_v,
                )
            if raw:
                _check_rate(nidaqmx, device, settings)
            rate_hz = _run_continuously(
                nidaqmx, task, settings.rate_hz if raw else OUTPUT_RATE_HZ, _BUFFER_S
            )
            self._demodulator = None
            if raw:
                drives = bool(settings.outputs)
                carriers_hz = self._drive_leds(nidaqmx, tasks) if drives else settings.carriers_hz
                self._demodulator = Demodulator(LockIn(rate_hz, carriers_hz, settings.range_v))
            self._reader = nidaqmx.stream_readers.AnalogMultiChannelReader(task.in_stream)
            task.start()
            self._tasks = tasks.pop_all()
        self.output_rate_hz = OUTPUT_RATE_HZ if raw else rate_hz
        self._n_block = max(1, round(_BLOCK_S * rate_hz))
        self._clock = SampleClock(rate_hz)
        self._clipping = False

    def receive(self, feed: Feed) -> None:
        volts = np.empty((len(self._terminals), self._n_block))
        with _explained(self._device):
            n_read = self._reader.read_many_sample(volts, self._n_block, timeout=_TIMEOUT_S)
        chunk = Chunk(self._clock.stamp(n_read, time.perf_counter()), volts[:, :n_read].T)
        if self._demodulator is not None:
            self._demodulator.push(chunk, feed)
            return
        clipped = np.abs(chunk.values) >= 0.999 * self._settings.range_v
        if clipped.any() and not self._clipping:
            feed.warn("The lock-in's output exceeds the card's range. Raise nidaq.range_v.")
        self._clipping = bool(clipped.any())
        feed.push(Chunk(chunk.times_s, np.where(clipped, np.nan, chunk.values)))

    def close(self) -> None:
        with _explained(self._device):
            self._tasks.close()

    def _drive_leds(self, nidaqmx: Any, tasks: ExitStack) -> tuple[float, ...]:
        """Start the carriers, and return their true frequencies.

        Phase does not matter to the lock-in, so the output needs no trigger from the input.
        """
        tasks.callback(self._switch_leds_off, nidaqmx)
        task = tasks.enter_context(self._output_task(nidaqmx))
        rate_hz = _run_continuously(nidaqmx, task, self._settings.rate_hz, 1)
        task.out_stream.regen_mode = nidaqmx.constants.RegenerationMode.ALLOW_REGENERATION
        # The buffer repeats, so it must hold whole cycles.
        n_samples = round(rate_hz)
        cycles = np.round(np.array(self._settings.carriers_hz) * n_samples / rate_hz)
        phases = 2 * np.pi * np.outer(cycles, np.arange(n_samples) / n_samples)
        writer = nidaqmx.stream_writers.AnalogMultiChannelWriter(task.out_stream, auto_start=False)
        writer.write_many_sample(self._settings.drive_v * (1 - np.cos(phases)) / 2, _TIMEOUT_S)
        task.start()
        return tuple((cycles * rate_hz / n_samples).tolist())

    def _switch_leds_off(self, nidaqmx: Any) -> None:
        """Set the outputs to 0 V, since an output keeps its last voltage when its task ends."""
        with self._output_task(nidaqmx) as task:
            writer = nidaqmx.stream_writers.AnalogMultiChannelWriter(task.out_stream, True)
            writer.write_one_sample(np.zeros(len(self._settings.outputs)), _TIMEOUT_S)

    @contextmanager
    def _output_task(self, nidaqmx: Any) -> Iterator[Any]:
        with nidaqmx.Task() as task:
            for terminal in self._settings.outputs:
                task.ao_channels.add_ao_voltage_chan(
                    f"{self._device}/{terminal}", min_val=0.0, max_val=self._settings.drive_v
                )
            yield task


def _check_rate(nidaqmx: Any, device: str, settings: NidaqSettings) -> None:
    card = nidaqmx.system.Device(device)
    limits = {"inputs": "ai_max_single_chan_rate"} | (
        {"outputs": "ao_max_rate"} if settings.outputs else {}
    )
    for part, attribute in limits.items():
        try:
            most_hz = getattr(card, attribute)
        except nidaqmx.errors.DaqError:  # not every card tells
            continue
        if isinstance(most_hz, float) and 0 < most_hz < settings.rate_hz:
            if most_hz >= max(8000, 2.5 * max(settings.carriers_hz)):
                remedy = f"Set nidaq.rate_hz={most_hz:.0f}"
            elif part == "outputs":
                remedy = "Drive the LEDs externally, and set nidaq.outputs = []"
            else:
                remedy = "Use a faster card, or a hardware lock-in with nidaq.mode=lockin"
            raise UserError(
                f"The {part} of {device} reach {most_hz:g} samples per second, and nidaq.rate_hz "
                f"is {settings.rate_hz:g}. {remedy}."
            )


def _run_continuously(nidaqmx: Any, task: Any, rate_hz: float, buffer_s: float) -> float:
    """Set the sample clock, and return the rate that the card's divider can really make."""
    task.timing.cfg_samp_clk_timing(
        rate_hz,
        sample_mode=nidaqmx.constants.AcquisitionType.CONTINUOUS,
        samps_per_chan=round(buffer_s * rate_hz),
    )
    return float(task.timing.samp_clk_rate)


@contextmanager
def _explained(device: str) -> Iterator[Any]:
    """Yield the nidaqmx package, and turn its errors into advice."""
    try:
        import nidaqmx.stream_readers
        import nidaqmx.stream_writers
        import nidaqmx.system
    except ImportError:
        raise UserError(
            "NI cards need the nidaqmx package: pip install '.[nidaq]' in the fnirs-bci folder."
        ) from None
    errors, codes = nidaqmx.errors, nidaqmx.error_codes.DAQmxErrors
    try:
        yield nidaqmx
    except (errors.DaqNotFoundError, errors.DaqNotSupportedError):
        raise UserError(
            "NI's DAQmx driver is missing. Install it from ni.com (Windows and Linux only)."
        ) from None
    except errors.DaqError as error:
        remedies = {
            codes.SAMPLES_NO_LONGER_AVAILABLE: "Samples were lost; close other programs",
            codes.PAL_RESOURCE_RESERVED: "Close the other program that is using it",
            codes.INVALID_DEVICE_ID: "`fnirs-bci doctor` lists the cards' names",
        }
        remedy = remedies.get(
            error.error_code,
            "Check its cable and the [nidaq] settings. A card without clocked outputs needs "
            "nidaq.outputs = []",
        )
        if "TermCfg" in str(error):
            remedy = "The card lacks this wiring: try nidaq.wiring=differential"
        reason = str(error).strip().splitlines()[0].rstrip(".")
        raise UserError(f"NI-DAQmx cannot use {device}: {reason}. {remedy}.") from None
