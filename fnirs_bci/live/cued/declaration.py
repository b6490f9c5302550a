"""The subject, or someone for them, says which answer was meant."""

from dataclasses import replace

from fnirs_bci.files.true_answers_file import (
    TRUE_ANSWERS_FILE,
    DeclaredTrial,
    save_true_answer,
)
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.subject_choice import ask_subject
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.cued.virtual_subject import Prompter
from fnirs_bci.live.schedule import Schedule
from fnirs_bci.protocol.instructions import Declare
from fnirs_bci.protocol.transcript import Transcript
from fnirs_bci.store.events import DeclareAnswer, Transcribed
from fnirs_bci.store.true_answers import true_answer
from fnirs_bci.streams.chunk import Marker


def declare_on_screen(
    instruction: Declare, runner: TrialRunner, schedule: Schedule, prompter: Prompter
) -> str | None:
    """Ask on the subject's screen. A person's choice moves on; a virtual subject keeps the pace."""
    trial = runner.trials.begun[instruction.trial]

    def record(chosen: str | None) -> None:
        if chosen is not None and trial.label is None:
            _record(runner, trial, chosen)

    meant = prompter.meant_in(instruction.trial)
    ask_subject(runner.engine, schedule, instruction.scene, instruction.seconds, meant, record)
    return trial.label and runner.trials.role_of[trial.label]


def declare_from_console(order: DeclareAnswer, transcript: Transcript, runner: TrialRunner) -> None:
    """Declare a true answer at any time, or take it back. Raises a `UserError` if it cannot."""
    tries, declared = list[TrialRecord](), None
    if (last := transcript.last_trials.get(order.number)) is not None:
        tries = [trial for trial in _tries(runner.trials.begun[last]) if not trial.abandoned]
        declared = [
            DeclaredTrial(trial=t.number, onset_s=t.onset_s, duration_s=t.duration_s) for t in tries
        ]
    answer = true_answer(order, transcript.entries, declared, runner.trials.classes)
    runner.engine.recorder.folder.save(
        TRUE_ANSWERS_FILE, lambda path: save_true_answer(path.parent, order.number, answer)
    )
    transcript.declare(entry := transcript.entries[order.number - 1], answer.truth)
    for trial in tries:
        runner.label(trial, answer.label)
    runner.engine.emit(Transcribed(replace(entry)))


def declare_unasked(runner: TrialRunner, prompter: Prompter) -> None:
    """Label a virtual subject's trials after a stop, since it needs no screen for that."""
    for trial in reversed(runner.trials.begun):
        is_open = trial.decision and not (trial.label or trial.side or trial.abandoned)
        if is_open and (meant := prompter.meant_in(trial.number)):
            _record(runner, trial, meant)


def _record(runner: TrialRunner, trial: TrialRecord, role: str) -> None:
    label = runner.trials.class_of[role]
    for attempt in _tries(trial):
        runner.engine.recorder.cue(Marker(attempt.onset_s, label, attempt.duration_s))
        runner.label(attempt, label)


def _tries(trial: TrialRecord) -> list[TrialRecord]:
    """List a trial with every earlier try at the same question, in order."""
    return [*(_tries(trial.repeats) if trial.repeats else ()), trial]
