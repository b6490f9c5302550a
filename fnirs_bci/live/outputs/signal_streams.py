"""Sends a session's filtered haemoglobin and its running t-values out on LSL."""

import logging
from contextlib import ExitStack
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from fnirs_bci.decoding.activation import RecursiveGlm
from fnirs_bci.files.xdf.nirs_convention import header_of
from fnirs_bci.files.xdf.stream_header import StreamHeader, add_children
from fnirs_bci.live.engine import Arrival
from fnirs_bci.live.outputs.lsl_outlet import let_readers_catch_up, open_outlet
from fnirs_bci.live.procedure import Procedure
from fnirs_bci.processing.chain import Chain
from fnirs_bci.store.events import CueGiven, Event, Started
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.lsl import OUTPUT_ID, load_pylsl

log = logging.getLogger(__name__)

_T_EVERY_S = 1.0
_BUFFER_S = 3600
_SWITCH_CLASSES = ("task",)


def signal_outputs(procedure: Procedure, resources: ExitStack) -> list["SignalOutput"]:
    if procedure.source.info.kind == "eeg":
        return []
    if procedure.blinding is not None:
        # Beside the feedback, the true signal would show which group the subject is in.
        log.info(
            "In a blind session no haemoglobin and no t-values are published, in either group."
        )
        return []
    output = SignalOutput(procedure)
    resources.callback(output.close)
    return [output]


class SignalOutput:
    """A publisher with its own copy of the decoder's chain, so that it cannot delay a decision."""

    def __init__(self, procedure: Procedure) -> None:
        config, source = procedure.config, procedure.source
        self._pylsl = load_pylsl(config.lsl.scope, config.lsl.peers)
        self._chain = Chain(source.info, config.core.chain, config.core.cleaning, source.companions)
        self._glm = RecursiveGlm(self._chain.n_columns)
        self._classes = tuple(procedure.role_of) or _SWITCH_CLASSES
        self._offset_s: float | None = None  # from the session's clock to LSL's
        self._t_due_s = -np.inf
        name = config.core.output.name
        info = replace(self._chain.describe(source.info), name=f"{name} haemoglobin")
        signal = header_of(info, f"{OUTPUT_ID}/{name}/haemoglobin")
        add_children(signal.desc, filter_delay_s=self._chain.delay_s)
        headers = (signal, _t_header(name, info, self._classes))
        self._outlets: list[Any] = [open_outlet(self._pylsl, h, _BUFFER_S) for h in headers]

    def __call__(self, news: Event | Arrival) -> None:
        if isinstance(news, Arrival):
            self._publish(news)
        elif isinstance(news, Started):
            self._offset_s = self._pylsl.local_clock() - news.time_s
        elif isinstance(news, CueGiven):
            self._glm.add_trial(Marker(news.onset_s, news.label or "", news.duration_s))

    def close(self) -> None:
        let_readers_catch_up(self._outlets)
        self._outlets = []

    def _publish(self, arrival: Arrival) -> None:
        self._chain.push_companions(arrival.chunks[1:])
        haemoglobin = self._chain.process(arrival.chunks[0])
        if not len(haemoglobin):
            return
        signal, statistics = self._outlets
        stamps_s = (haemoglobin.times_s + (self._offset_s or 0.0)).tolist()
        signal.push_chunk(np.ascontiguousarray(haemoglobin.values), stamps_s)
        self._glm.push(haemoglobin)
        if haemoglobin.times_s[-1] >= self._t_due_s:
            self._t_due_s = haemoglobin.times_s[-1] + _T_EVERY_S
            unknown = np.full(self._chain.n_columns, np.nan)
            rows = [
                self._glm.t_values(c) if c in self._glm.labels else unknown for c in self._classes
            ]
            statistics.push_sample(np.concatenate(rows).tolist(), stamps_s[-1])


def _t_header(name: str, haemoglobin: StreamInfo, classes: tuple[str, ...]) -> StreamHeader:
    desc = Element("desc")
    channels = SubElement(desc, "channels")
    for label in classes:
        for column in haemoglobin.columns:
            add_children(
                SubElement(channels, "channel"),
                label=f"{label} {column.label}",
                unit="t",
                condition=label,
                type=column.chromophore,
                source=column.source,
                detector=column.detector,
            )
    source_id = f"{OUTPUT_ID}/{name}/t-values"
    return StreamHeader(
        f"{name} t-values", "Statistics", len(channels), 0.0, "double64", source_id, desc
    )
