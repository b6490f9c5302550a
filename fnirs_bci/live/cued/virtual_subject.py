"""Tells a simulated subject what is asked of it. With a person in the chair, nothing happens."""

from collections.abc import Mapping

from fnirs_bci.files.tables.questions_file import YES_NO
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.messages.alphabet import gist
from fnirs_bci.protocol.instructions import Ask, Compose, Wish
from fnirs_bci.protocol.scanning import REST, TASK
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.selection.drafting.tree import Split
from fnirs_bci.streams.source import Task, VirtualSubject


class Prompter:
    def __init__(self, subject: VirtualSubject | None, activities: Mapping[str, str]) -> None:
        self._subject, self._activities = subject, activities
        self._meant: str | None = None
        self.wish: Wish | None = None  # on the board, if it is known
        self._n_entries = 0
        self.task = ""  # the mental task's words

    def ask(self, ask: Ask) -> str | None:
        """Put a scanned question, and return its true answer if that is known."""
        subject, truth = self._subject, ask.truth
        if ask.proposal is not None and self.wish is not None:
            truth = YES_NO[0] if self._is_wished(ask.proposal) else YES_NO[1]
        self._meant = subject.mean(ask.text, ask.options, truth) if subject else truth
        return self._meant

    def compose(self, compose: Compose) -> bool:
        """Begin a turn at the board. Return False if a virtual subject has no more to say."""
        subject = self._subject
        own = subject.want(compose.text, compose.board.sentences) if subject else None
        if compose.start is not None:
            wanted = compose.truth or own
            self.wish = compose.board.wish(wanted, compose.start) if wanted else None
        return subject is None or self.wish is not None

    def hear(self, entry: Entry) -> None:
        is_new, self._n_entries = entry.number > self._n_entries, max(entry.number, self._n_entries)
        if self._subject and is_new and entry.says and self._is_wished(entry.says):
            self._subject.be_understood()

    def cue(self, trial: TrialRecord, role: str | None, split: Split | None = None) -> None:
        if split is not None:
            role = TASK if self.wish and split.is_task_for(self.wish.route) else REST
        elif trial.side:
            role = TASK if self._meant in trial.side else REST
        repeats = trial.repeats.number if trial.repeats else None
        if self._subject is not None:
            task = Task(
                trial.number,
                trial.onset_s,
                trial.duration_s,
                self._activities,
                role,
                repeats,
                self.task,
            )
            self._subject.perform(task)

    def meant_in(self, trial: int) -> str | None:
        return self._subject.declare(trial) if self._subject else None

    def _is_wished(self, sentence: str) -> bool:
        return self.wish is not None and gist(sentence) == gist(self.wish.text)
