"""Runs a table of blocks whose cues come from the source: a file's events, or a marker stream."""

from collections import Counter
from collections.abc import Collection

from fnirs_bci.errors import UserError, listing
from fnirs_bci.live.blocks.runner import BlockRunner
from fnirs_bci.live.cued.cue_watch import CueWatch
from fnirs_bci.live.engine import Arrival, SessionOver
from fnirs_bci.protocol.block_table import BlockSettings
from fnirs_bci.protocol.instructions import Block
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Fixation, Scene
from fnirs_bci.streams.chunk import Marker


def conditions_of(labels: Collection[str], settings: BlockSettings) -> dict[str, str]:
    """Map the source's labels to conditions by name. A lone other label is the first condition."""
    names = [name for run in settings.runs for name in run.conditions]
    if not labels or {*labels} & {*names}:
        return {name: name for name in names}
    if len(labels) == 1:
        return dict.fromkeys(labels, names[0])
    raise UserError(
        f"The source's events are {listing(labels)}, and the table's conditions are "
        f"{listing(dict.fromkeys(names))}. Say which is which with "
        "--classes LABEL=CLASS,LABEL=CLASS."
    )


class ExternalBlocks:
    """Follows the cues through the table's runs. There are no instructions, ratings or recaps."""

    def __init__(
        self, runner: BlockRunner, paradigm: Paradigm, condition_of: dict[str, str]
    ) -> None:
        self._runner, self._paradigm, self._condition_of = runner, paradigm, condition_of
        self._engine = runner.engine
        self._cue_watch = CueWatch(runner.engine, [*condition_of], are_fixed=False)
        self._to_come = [*runner.settings.runs]
        self._left: Counter[str] = Counter()  # blocks, in the present run
        self._scenes: dict[int, Scene] = {}

    def consume(self, arrival: Arrival) -> None:
        while markers := self._engine.acquisition.markers:
            marker = markers.popleft()
            self._cue_watch.hear(marker.label, is_cue=marker.label in self._condition_of)
            if marker.label in self._condition_of:
                self._begin(marker, self._condition_of[marker.label])
        self._runner.consume(arrival)

    def run(self) -> None:
        engine, runner = self._engine, self._runner
        engine.enter("online")
        try:
            while True:
                shown = (t for t in reversed(runner.open) if t.onset_s <= engine.now_s())
                engine.show(next((self._scenes[trial.number] for trial in shown), Fixation()))
                self._cue_watch.look()
                engine.run_until(engine.clock.now_s() + engine.clock.tick_s)
        except SessionOver:
            self._end_localiser()
            self._cue_watch.conclude()
            raise

    def _begin(self, marker: Marker, condition: str) -> None:
        """Begin a block. A run ends with a cue that it has no room for, and a later run has."""
        runner = self._runner
        later = [n for n, run in enumerate(self._to_come) if condition in run.conditions]
        if later and self._left[condition] <= 0:
            self._end_localiser()
            run, self._to_come = self._to_come[later[0]], self._to_come[later[0] + 1 :]
            self._left = Counter(run.conditions * run.repeats)
            if not run.localiser and not any(r.localiser for r in self._to_come):
                self._require_pairs()
            runner.begin_run(run, None)
        self._left[condition] -= 1
        seconds = marker.duration_s or runner.settings.block_s(runner.run, condition)
        block = self._paradigm.cued(
            condition, seconds, calibrating=runner.run.feedback != "continuous"
        )
        assert isinstance(block, Block)
        self._scenes[runner.begin(block, marker.time_s).number] = block.scene

    def _end_localiser(self) -> None:
        runner = self._runner
        if runner.log.runs and runner.run.localiser and runner.log.chosen is None:
            runner.choose(runner.test_pairs().best, "localiser")

    def _require_pairs(self) -> None:
        """Use all pairs of the region if the cues have skipped the localiser."""
        if self._runner.log.chosen is None:
            self._runner.choose(tuple(self._runner.meter.in_region), "settings")
