"""A lab's own protocol: runs of blocks, as a table describes them."""

from collections.abc import Mapping
from dataclasses import replace
from mimetypes import guess_type
from pathlib import Path
from types import MappingProxyType

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.boards.pictures import keep_picture, read_picture
from fnirs_bci.protocol.block_table import AIMS, BlockSettings, Condition, Run
from fnirs_bci.protocol.instructions import (
    BeginRun,
    Block,
    Brief,
    Localise,
    Phase,
    Practice,
    Rate,
    Recap,
    Script,
    Show,
    Sound,
    Trial,
)
from fnirs_bci.protocol.paradigm import Paradigm, ProtocolSettings
from fnirs_bci.protocol.scenes import (
    Answer,
    Bar,
    Basket,
    Briefing,
    Choice,
    Fixation,
    Message,
    Picture,
    Scene,
    Thermometer,
)
from fnirs_bci.protocol.words import phrase
from fnirs_bci.streams.input_settings import InputSettings

_LEAST_READING_S, _READING_S_PER_WORD = 8.0, 0.5
_RECAP_S = 3.0
_LAST_RESPONSE_S = 12.0  # the localiser's model needs the end of its last response
_TARGET = 0.5


class Blocks(Paradigm):
    settings: BlockSettings
    settings_type = BlockSettings
    procedure = "blocks"
    # The preset's conditions. A lab's table has its own.
    activities = MappingProxyType(dict.fromkeys(("task", "up", "down"), "own strategy"))
    montage = "motor-24"
    tables = ("answers", "chain", "cleaning", "features")
    unused_settings = (
        *("feedback.", "answers.confidence", "features.window_s", "features.baseline_s"),
        *("features.measures", "features.signals", "features.pooling", "features.search"),
    )
    is_scored = uses_model = False
    welcome = (phrase("Do what the screen says. At the cross, rest. Keep your head still."),)

    def __init__(
        self, settings: ProtocolSettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        self._picture_of: dict[str, str] = {}
        for condition in self.settings.conditions:
            if condition.picture:
                try:
                    self._picture_of[condition.name] = keep_picture(read_picture(condition.picture))
                except UserError as error:
                    raise UserError(f"{self._place(condition)}: {error}") from None
        for place, path in self.clips.items():
            if not path.is_file():
                raise UserError(f"{place}: there is no sound file {path}. Check the path.")
            if (guess_type(path)[0] or "audio").partition("/")[0] in ("text", "image"):
                raise UserError(f"{place}: {path} is not a sound. Give a file such as WAV or MP3.")

    @property
    def clips(self) -> Mapping[str, Path]:
        return {self._place(c): c.sound for c in self.settings.conditions if c.sound}

    @property
    def pictures(self) -> Mapping[str, str]:
        conditions = (c for c in self.settings.conditions if c.picture)
        return {self._place(c): self._picture_of[c.name] for c in conditions}

    def calibration(self) -> Script:
        yield from ()

    def online(self) -> Script:
        words, runs = self.words, self.settings.runs
        for index, run in enumerate(runs):
            if not index or run.localiser or runs[index - 1].localiser:
                yield Phase("localiser" if run.localiser else "online")
            yield from self._run(index, run)
            if run.rating:
                yield Rate(self._scale(run.rating), self.settings.rating_s)
            if run.break_s and index + 1 < len(runs):
                about = words("Relax for a moment. You will be told when it goes on.")
                yield Brief(Briefing(about, words("Break")), run.break_s)

    def cued(self, label: str, seconds: float, *, calibrating: bool) -> Practice | Trial:
        """Return a block. It has no feedback if it is `calibrating`."""
        condition, has_feedback = self.settings.condition(label), not calibrating
        scene = self._display(condition, seconds) if has_feedback else self._cue(condition)
        beep: Sound | None = None if condition.sound else "beep"
        return Block(scene, seconds, label, has_feedback, sound=beep, clip=condition.sound)

    def _run(self, index: int, run: Run) -> Script:
        is_due = True
        while is_due:
            yield BeginRun(index)
            if run.instruction:
                total = len(self.settings.runs)
                heading = self.words("Part {number} of {total}", number=index + 1, total=total)
                reading_s = max(
                    _LEAST_READING_S, _READING_S_PER_WORD * len(run.instruction.split())
                )
                yield Brief(Briefing(self.words(run.instruction), heading), reading_s)
            for name in self._order(run):
                seconds = self.settings.block_s(run, name)
                yield Show(Fixation(), self.rng.uniform(*run.rest_s))
                yield self.cued(name, seconds, calibrating=run.feedback != "continuous")
                if run.feedback == "after":
                    level = yield Recap()
                    yield Show(self._recap(self.settings.condition(name), level), _RECAP_S)
            if not run.localiser:
                return
            yield Show(Fixation(), _LAST_RESPONSE_S)
            is_due = yield Localise()

    def _order(self, run: Run) -> list[str]:
        if run.order == "fixed":
            return [*run.conditions] * run.repeats
        rounds = [run.conditions * run.repeats]
        if run.order == "balanced":
            rounds = [run.conditions] * run.repeats
        return [name for each in rounds for name in self.rng.permutation(each).tolist()]

    def _cue(self, condition: Condition) -> Scene:
        text = self.words(condition.text)
        if condition.picture:
            return Picture(self._picture_of[condition.name], text)
        return Message(text or ("" if condition.sound else condition.name))

    def _display(self, condition: Condition, seconds: float) -> Bar | Basket:
        aim, text = AIMS[condition.direction], self.words(condition.text)
        if self.settings.display == "basket":
            return Basket(aim > 0, seconds=seconds, caption=text)
        kind = Bar if self.settings.display == "bar" else Thermometer
        return kind("", text, aim * _TARGET or None, self._picture_of.get(condition.name, ""))

    def _recap(self, condition: Condition, level: float | None) -> Scene:
        if level is None:
            return Answer(self.words("No signal"), given=False)
        scene, caption = self._display(condition, 0), self.words("Your result")
        if isinstance(scene, Basket):
            return replace(
                scene, hit=(level > 0) == scene.upper, final_level=level, caption=caption
            )
        return replace(scene, final_level=level, caption=caption, picture="")

    def _scale(self, question: str) -> Choice:
        points = tuple(str(point + 1) for point in range(self.settings.rating_points))
        ends = tuple(map(self.words, self.settings.rating_ends))
        return Choice(self.words(question), points, ends=ends)

    def _place(self, condition: Condition) -> str:
        return f"Condition {self.settings.conditions.index(condition) + 1} ('{condition.name}')"
