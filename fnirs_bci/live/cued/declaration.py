"""The subject, or someone for them, says which answer was meant."""

from dataclasses import replace

from fnirs_bci.errors import UserError
from fnirs_bci.files.true_answers_file import (
    TRUE_ANSWERS_FILE,
    DeclaredTrial,
    TrueAnswer,
    save_true_answer,
)
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.schedule import Schedule
from fnirs_bci.protocol.instructions import Declare
from fnirs_bci.protocol.transcript import Transcript
from fnirs_bci.streams.chunk import Marker

_CHOICE_SEEN_S = 0.6


def declare(instruction: Declare, runner: TrialRunner, schedule: Schedule) -> str | None:
    """On the subject's screen. A person's choice moves on; a virtual subject keeps the pace."""
    engine, scene = runner.engine, instruction.scene
    subject = engine.source.subject
    engine.replies.clear()
    engine.show(scene)
    schedule.await_speech()
    if subject is not None and (meant := subject.declare(instruction.trial)):
        engine.show(scene := replace(scene, chosen=meant))
    schedule.due_s = schedule.begin(instruction.seconds) + instruction.seconds
    try:
        while engine.clock.now_s() < schedule.due_s:
            engine.run_until(schedule.due_s, lambda: bool(engine.replies))
            while engine.replies:
                if (reply := engine.replies.popleft()) in scene.options:
                    engine.show(scene := replace(scene, chosen=reply))
                    schedule.due_s = min(schedule.due_s, engine.clock.now_s() + _CHOICE_SEEN_S)
    finally:  # a choice made just before the session is stopped still counts
        trial = runner.trials.begun[instruction.trial]
        if scene.chosen is not None and trial.label is None:
            _record(runner, trial, scene.chosen)
    return trial.label and runner.trials.role_of[trial.label]


def declare_at_once(text: str, transcript: Transcript, runner: TrialRunner) -> str:
    """From the console, at any time: "3 yes", or "3" to take that back. Gives back a refusal."""
    number, _, truth = text.partition(" ")
    entry = next((each for each in transcript.entries if str(each.number) == number), None)
    if entry is None or truth not in ("", *entry.options):
        return f"Question {number} has no answer '{truth}' to declare."
    answer, tries = TrueAnswer(truth=truth or None), list[TrialRecord]()
    if (last := transcript.last_trials.get(entry.number)) is not None:
        tries = [trial for trial in _tries(runner.trials.begun[last]) if not trial.abandoned]
        trials = [
            DeclaredTrial(trial=t.number, onset_s=t.onset_s, duration_s=t.duration_s) for t in tries
        ]
        answer = answer.changed(label=runner.trials.class_of.get(truth), trials=trials)
    try:
        runner.engine.recorder.folder.save(
            TRUE_ANSWERS_FILE, lambda path: save_true_answer(path.parent, entry.number, answer)
        )
    except UserError as error:
        return str(error)
    transcript.declare(entry, answer.truth)
    for trial in tries:
        _label(runner, trial, answer.label)
    runner.engine.emit("transcript", **entry.row)
    return ""


def ask_virtual_subject(runner: TrialRunner) -> None:
    """After a stop. It needs no screen to say what it meant."""
    subject = runner.engine.source.subject
    for trial in reversed(runner.trials.begun):
        is_open = trial.decision and not (trial.label or trial.option or trial.abandoned)
        if is_open and subject is not None and (meant := subject.declare(trial.number)):
            _record(runner, trial, meant)


def _record(runner: TrialRunner, trial: TrialRecord, role: str) -> None:
    label = runner.trials.class_of[role]
    for attempt in _tries(trial):
        runner.engine.recorder.cue(Marker(attempt.onset_s, label, attempt.duration_s))
        _label(runner, attempt, label)


def _tries(trial: TrialRecord) -> list[TrialRecord]:
    """With every earlier try at the same question, in order."""
    return [*(_tries(trial.repeats) if trial.repeats else ()), trial]


def _label(runner: TrialRunner, trial: TrialRecord, label: str | None) -> None:
    trial.label = label
    runner.engine.emit("label", trial=trial.number, label=label)
    runner.learn(trial)
