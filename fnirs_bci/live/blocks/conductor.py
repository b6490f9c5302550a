"""Carries out the instructions of a table of blocks."""

from collections.abc import Mapping

from fnirs_bci.live.blocks.pair_choice import choose_pairs
from fnirs_bci.live.blocks.runner import BlockRunner
from fnirs_bci.live.briefings import Briefings
from fnirs_bci.live.cued.cue_giver import CueGiver
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.subject_choice import ask_for_opinion
from fnirs_bci.live.cued.virtual_subject import Prompter
from fnirs_bci.protocol import instructions as do
from fnirs_bci.protocol.block_table import BlockSettings
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Fixation
from fnirs_bci.store.block_events import Rated


class BlockConductor(CueGiver):
    def __init__(
        self,
        runner: BlockRunner,
        paradigm: Paradigm,
        briefings: Briefings,
        left_s: Mapping[int, float],
    ) -> None:
        """Take the time that is planned from the start of each run, by the run's index."""
        super().__init__(runner, briefings)
        self._blocks, self._paradigm, self._left_s = runner, paradigm, left_s
        self._prompter = Prompter(runner.engine.source.subject, _activities(runner.settings))
        self._last: TrialRecord | None = None

    def run(self) -> None:
        self._briefings.welcome()
        self.schedule.restart()
        do.play(self._paradigm.online(), self._carry_out)
        self.finish_trials()

    def _begin(self, cue: do.Cue, onset_s: float) -> TrialRecord:
        assert isinstance(cue, do.Block)
        trial = self._blocks.begin(cue, onset_s)
        self._prompter.cue(trial, cue.label)
        return trial

    def _carry_out(self, instruction: do.OfBlocks) -> object:
        blocks = self._blocks
        match instruction:
            case do.Phase(name):
                self._engine.enter(name)
            case do.BeginRun(index):
                blocks.begin_run(blocks.settings.runs[index], self._left_s[index])
            case do.Brief(scene, seconds):
                self._briefings.brief(scene, seconds)
                self.schedule.restart_if_late()
            case do.Show(Fixation() as scene, seconds):
                self.rest(scene, seconds)
            case do.Show():
                self.show(instruction)
            case do.Block():
                self._last = self.give(instruction)
            case do.Recap():
                self.finish_trials()
                return blocks.shown_levels.get(self._last.number) if self._last else None
            case do.Localise():
                self.finish_trials()
                is_repeated = choose_pairs(blocks)
                self.schedule.restart()
                return is_repeated
            case do.Rate(scene, most_s):
                ask_for_opinion(self._engine, self.schedule, scene, most_s, self._record_rating)
        return None

    def _record_rating(self, chosen: str | None) -> None:
        self._blocks.emit(Rated(self._blocks.run.name, int(chosen) if chosen else None))


def _activities(settings: BlockSettings) -> dict[str, str]:
    """Tell a virtual subject what to do in each condition. Others than these leave it at rest."""
    of_direction = {"up": "up-regulation", "down": "down-regulation", "none": "rest"}
    activities = {each.name: of_direction[each.direction] for each in settings.conditions}
    if activities.get(localised := settings.localiser_contrast[0]) == "rest":
        activities[localised] = "right-hand imagery"
    return activities
