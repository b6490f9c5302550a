"""A session of scanned questions, in which a trial is one option's window."""

from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.trials.classes import choose_classes
from fnirs_bci.errors import UserError, listing
from fnirs_bci.live.cued.external_scan import ExternalScan
from fnirs_bci.live.cued.procedure import CuedProcedure
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scanning import FollowsScanCues
from fnirs_bci.streams.scan_cues import asked, offered, without_scan_cues


class ScanProcedure(CuedProcedure):
    def _follower(self, runner: TrialRunner, paradigm: Paradigm) -> ExternalScan:
        return ExternalScan(runner, paradigm)

    def _choose_classes(self, model: Model | None) -> tuple[str, ...]:
        source, wanted = self.source, self.config.core.classes
        own_cues = "let the protocol give the cues with --markers none"
        if source.brings_cues and not isinstance(self._paradigm, FollowsScanCues):
            raise UserError(
                f"{source.info.name} brings cues, which this protocol cannot follow: {own_cues}."
            )
        if not (counts := source.event_counts):
            return wanted or tuple(self._paradigm.activities)
        if not any(map(offered, counts)) or all(asked(label) is None for label in counts):
            raise UserError(
                f"The events of {source.info.name} are {listing(counts)}. A scan needs 'question', "
                f"followed by 'offer:OPTION' for each window. Add those, or {own_cues}."
            )
        if model is not None:
            return wanted
        if not (practice := without_scan_cues(counts)):
            raise UserError(
                f"{source.info.name} has no practice trials to calibrate on. Give a model of task "
                "against rest with --model."
            )
        return choose_classes(practice, wanted)
