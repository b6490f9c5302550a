"""The true answers that the experimenter has declared. They stand beside a session's recording,
which is never changed, and take the place of what that says of the same questions."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from fnirs_bci.errors import UserError
from fnirs_bci.files.output import replacing
from fnirs_bci.files.text import read_json
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Marker

TRUE_ANSWERS_FILE = "true-answers.json"


class DeclaredTrial(Settings):
    trial: int
    onset_s: float
    duration_s: float


class TrueAnswer(Settings):
    truth: str | None  # None: nobody knows
    label: str | None = None  # the model's class for it
    trials: tuple[DeclaredTrial, ...] = ()  # each try at the question; none in a scan


class TrueAnswers(Settings):
    version: Literal[1] = 1
    questions: dict[int, TrueAnswer] = Field(default_factory=dict)  # by number

    def relabelled(self, cues: Iterable[Marker]) -> tuple[Marker, ...]:
        declared = {
            trial.onset_s: Marker(trial.onset_s, answer.label or "", trial.duration_s)
            for answer in self.questions.values()
            for trial in answer.trials
        }
        if not declared:
            return tuple(cues)
        others = [cue for cue in cues if cue.time_s not in declared]
        return tuple(sorted([*others, *(cue for cue in declared.values() if cue.label)]))


def read_true_answers(folder: Path) -> TrueAnswers:
    path = folder / TRUE_ANSWERS_FILE
    if not path.exists():
        return TrueAnswers()
    try:
        return TrueAnswers.model_validate(read_json(path))
    except ValidationError as error:
        first = error.errors()[0]
        raise UserError(
            f"{path} cannot be read. Upgrade fnirs-bci if a later release wrote it, or else "
            f"correct '{'.'.join(map(str, first['loc']))}': {first['msg']}."
        ) from None


def save_true_answer(folder: Path, number: int, answer: TrueAnswer) -> None:
    known = TrueAnswers(questions=read_true_answers(folder).questions | {number: answer})
    with replacing(folder / TRUE_ANSWERS_FILE) as draft:
        draft.write_text(known.model_dump_json(indent=1) + "\n", encoding="utf-8")
