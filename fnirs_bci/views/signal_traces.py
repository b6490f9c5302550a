"""A stream's last seconds at each stage of the chain, for a look at the signal."""

import math

import numpy as np

from fnirs_bci.processing.chain import Chain, ChainSettings, light_steps
from fnirs_bci.processing.layout import find_layout
from fnirs_bci.streams.chunk import Chunk, valid_mean
from fnirs_bci.streams.flat_map import FlatMap
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.montage import Pair
from fnirs_bci.streams.ring import RingBuffer
from fnirs_bci.views.head import head_map
from fnirs_bci.views.responses import haemoglobin_axis

RAW, DENSITY, HAEMOGLOBIN = "raw", "optical density", "haemoglobin"


class SignalTraces:
    """A stream's last seconds at each stage of the chain. For EEG, only the raw channels."""

    def __init__(self, info: StreamInfo, settings: ChainSettings) -> None:
        self.info = info
        self.span_s, self.top_hz = (8.0, 45.0) if info.kind == "eeg" else (30.0, 5.0)
        self.names = [column.label for column in info.columns]
        self.pairs: tuple[Pair, ...] = ()
        self.map: FlatMap | None = None
        self._columns = np.arange(len(info.columns))[:, None]
        self._rings = {RAW: self._ring(len(info.columns))}
        if info.kind != "eeg":
            layout = find_layout(info)
            self.names, self._columns = [pair.name for pair in layout.pairs], layout.columns
            self.pairs, self.map = layout.pairs, head_map(info.montage, layout.pairs)
            self._light, self._chain = light_steps(info, layout, settings), Chain(info, settings)
            if info.kind != "haemoglobin":
                self._rings[DENSITY] = self._ring(layout.columns.size)
            self._rings[HAEMOGLOBIN] = self._ring(self._chain.n_columns)
        self.signals = list(self._rings)
        self.unfiltered = DENSITY if DENSITY in self._rings else RAW

    def push(self, chunk: Chunk) -> None:
        self._rings[RAW].push(chunk)
        if HAEMOGLOBIN in self._rings:
            self._rings[HAEMOGLOBIN].push(self._chain.process(chunk))
        if DENSITY in self._rings:
            for step in self._light:
                chunk = step.process(chunk)
            self._rings[DENSITY].push(chunk)

    def trace(self, pair: int, signal: str) -> tuple[Chunk, str]:
        """Return a pair's first and last band, and the name of their axis."""
        chunk = self._rings[signal].since(0)[1]
        columns = self._columns[pair][sorted({0, self._columns.shape[1] - 1})]
        first, last = (self.info.columns[index] for index in columns[[0, -1]])
        bands = "{} red, {} blue".format(
            *(c.chromophore or f"{c.wavelength_nm or 0:g} nm" for c in (first, last))
        )
        if signal == RAW:
            unit = f"Raw ({first.unit})" if first.unit else "Raw"
            unit = f"{unit}: {bands}" if len(columns) > 1 else unit
            values = chunk.values[:, columns]
            return Chunk(chunk.times_s, np.where(np.isfinite(values), values, np.nan)), unit
        n_bands = chunk.values.shape[1] // len(self.names)
        values = chunk.values[:, sorted({pair * n_bands, (pair + 1) * n_bands - 1})]
        axis = haemoglobin_axis(self.info.montage.chromophores)
        unit = axis if signal == HAEMOGLOBIN else f"Optical density: {bands}"
        return Chunk(chunk.times_s, values - valid_mean(values)), unit

    def _ring(self, n_columns: int) -> RingBuffer:
        return RingBuffer(n_columns, math.ceil(self.span_s * self.info.rate_hz) + 1)
