"""A question whose options are offered in turn, from its first window to its verdict."""

from collections.abc import Sequence
from dataclasses import asdict

from fnirs_bci.decoding.decision import NO_SIGNAL
from fnirs_bci.decoding.scanning import Window, weigh
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.protocol.instructions import Verdict
from fnirs_bci.protocol.scanning import REST, TASK


class ScannedQuestion:
    """Its `truth` reaches the windows only after the verdict, so it cannot affect that."""

    def __init__(self, runner: TrialRunner, text: str, truth: str | None = None) -> None:
        self._runner = runner
        self.text = text
        self.truth = truth
        self.n_rounds = 0
        self._windows: list[TrialRecord] = []

    def weigh_round(
        self, options: Sequence[str], windows: Sequence[TrialRecord], *, is_last: bool = False
    ) -> Verdict:
        """With one more round's `windows`, which have all been closed."""
        engine, trials = self._runner.engine, self._runner.trials
        self._windows += windows
        self.n_rounds += bool(windows)
        decided = [
            Window(trial.option or "", trial.decision or NO_SIGNAL) for trial in self._windows
        ]
        weighing = weigh(options, decided, trials.first_class, trials.scanning)
        is_final = is_last or weighing.is_settled or self.n_rounds >= trials.scanning.most_rounds
        engine.emit(
            "weighing",
            trials=[trial.number for trial in self._windows],
            task=trials.first_class,
            rounds=self.n_rounds,
            final=is_final,
            **asdict(weighing),
        )
        if is_final and self.truth is not None:
            self._label_windows(learn=weighing.answer == self.truth)
        return Verdict(
            weighing.answer,
            weighing.withheld,
            weighing.confidence,
            self.n_rounds,
            engine.now_s(),
            self.truth,
            is_final,
            weighing.probabilities,
        )

    def _label_windows(self, *, learn: bool) -> None:
        """A subject who did not answer may have done nothing, which must not be learnt as task."""
        for trial in self._windows:
            trial.label = self._runner.trials.class_of[TASK if trial.option == self.truth else REST]
            self._runner.engine.emit("label", trial=trial.number, label=trial.label)
            if learn:
                self._runner.learn(trial)
