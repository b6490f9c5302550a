"""A self-paced session's samples: kept while it calibrates, and then put through the detectors."""

import math
from collections.abc import Sequence

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.decoding.self_paced_model import SelfPacedModel
from fnirs_bci.decoding.ssvep.detector import Command, SsvepDetector
from fnirs_bci.decoding.ssvep.training import fit_ssvep
from fnirs_bci.decoding.switch.detector import BrainSwitch, SwitchReading
from fnirs_bci.decoding.switch.guard import SwitchGuard, switch_signature
from fnirs_bci.decoding.switch.training import SwitchPractice, fit_switch
from fnirs_bci.live.engine import Arrival
from fnirs_bci.processing.chain import Chain
from fnirs_bci.protocol.words import phrase
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.recording import REST, Recording
from fnirs_bci.streams.source import Source

_STALE_EEG_S = 0.5
_RESPONSE_TAIL_S = 20.0
_SETTLING_S = 10.0


class Signals:
    """The session's streams. EEG is the last if there is a `chain` for fNIRS, or else the first."""

    def __init__(
        self, source: Source, core: CoreSettings, chain: Chain | None, pair_names: Sequence[str]
    ) -> None:
        self._info = source.info
        self.eeg_info = source.companions[-1] if chain else source.info
        self._eeg_stream = len(source.companions) if chain else 0
        self.core = core
        self._chain = chain
        self._pair_names = pair_names
        self._eeg: list[Chunk] = []
        self._haemoglobin: list[Chunk] = []
        self._unfiltered: list[Chunk] = []
        self.guard: SwitchGuard | None = None
        self._detector: SsvepDetector | None = None
        self._lights: Sequence[str] = ()
        self.switch: BrainSwitch | None = None
        self.newest_eeg_s = -math.inf
        self.n_seen = (0, 0)  # of the fNIRS, and of the EEG

    @property
    def is_detecting(self) -> bool:
        return self._detector is not None

    def take(self, arrival: Arrival) -> tuple[list[SwitchReading], list[Command]]:
        eeg = arrival.chunks[self._eeg_stream]
        self.n_seen = (arrival.n_seen[0], arrival.n_seen[self._eeg_stream])
        self.newest_eeg_s = float(eeg.times_s[-1]) if len(eeg) else self.newest_eeg_s
        readings = []
        if self._chain is not None:
            self._chain.push_companions(arrival.chunks[1:])
            unfiltered, _, haemoglobin = self._chain.process_stages(arrival.chunks[0])
            if self.guard is not None:
                self.guard.push(unfiltered)
            if self.switch is not None:
                readings = self.switch.process(haemoglobin)
            elif len(haemoglobin):
                self._haemoglobin.append(haemoglobin)
                self._unfiltered.append(unfiltered)
        if self._detector is None:
            if len(eeg):
                self._eeg.append(eeg)
            return readings, []
        return readings, self._detector.process(eeg)

    def new_evidence(self) -> dict[str, float] | None:
        """Return each light's probability, once for each update of the detector."""
        if (detector := self._detector) is None or detector.latest is None:
            return None
        probabilities, detector.latest = detector.latest, None
        return {light: round(p, 3) for light, p in zip(self._lights, probabilities, strict=True)}

    def eeg_fault(self, now_s: float) -> str:
        sound = self._detector is not None and self._detector.sound
        return (
            "" if sound and now_s - self.newest_eeg_s <= _STALE_EEG_S else phrase("No EEG signal")
        )

    def train(
        self,
        gazes: Sequence[Marker],
        tasks: Sequence[Marker],
        abandoned: Sequence[Marker],
        lights: Sequence[str],
        known: SelfPacedModel | None,
    ) -> SelfPacedModel:
        core, chain = self.core, self._chain
        if known is None:
            samples = Chunk.join(self._eeg or [Chunk.empty(len(self.eeg_info.columns))])
            recording = Recording(self.eeg_info, samples, tuple(gazes) if len(samples) else ())
            known = SelfPacedModel(ssvep=fit_ssvep([recording], (*lights, REST), core.ssvep))
        if chain is None:
            return known
        haemoglobin = Chunk.join(self._haemoglobin)
        busy = sorted([*tasks, *abandoned])  # a task that was cut short is no rest either
        starts_s = [
            haemoglobin.times_s[0] + _SETTLING_S,
            *(t.time_s + t.duration_s + _RESPONSE_TAIL_S for t in busy),
        ]
        rests_s = list(zip(starts_s, [*(task.time_s for task in busy), math.inf], strict=True))
        practice = SwitchPractice(
            haemoglobin, chain.rate_hz, chain.pairs, [t.time_s for t in tasks], rests_s
        )
        switch = fit_switch(
            practice, self._pair_names, self._info.montage, core.recipe, core.switch
        )
        signature = switch_signature(
            Chunk.join(self._unfiltered), chain, self._pair_names, practice
        )
        return SelfPacedModel(ssvep=known.ssvep, switch=switch.changed(signature=signature))

    def detect_with(self, model: SelfPacedModel) -> None:
        self._eeg, self._haemoglobin, self._unfiltered = [], [], []
        self._lights = model.ssvep.classes[:-1]
        self._detector = SsvepDetector(model.ssvep, self.eeg_info, self.core.ssvep)
        if self._chain is not None and model.switch is not None:
            self.switch = BrainSwitch(
                model.switch, self._chain.pairs, self._chain.rate_hz, self.core.switch
            )
            if (signature := model.switch.signature) is not None:
                self.guard = SwitchGuard(
                    signature, self._chain, model.switch.pair_names, self.core.answers
                )
