"""A model at work on one stream. Live sessions and `replay --verify` both decide through it."""

from collections import Counter
from collections.abc import Sequence

from fnirs_bci.decoding.answers import AnswerSettings
from fnirs_bci.decoding.decision import NO_MODEL, Decision
from fnirs_bci.decoding.decoder import RunningDecoder
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.signal_check.watch import ContactWatch
from fnirs_bci.decoding.trials.epochs import EDGE_S, Epoch, EpochCutter
from fnirs_bci.decoding.trials.trial_set import LabelledTrial
from fnirs_bci.streams.chunk import Chunk


class RunningModel:
    """A model with all state that decoding needs. Samples can be pushed before the model is set."""

    def __init__(self, cutter: EpochCutter, answers: AnswerSettings) -> None:
        self.cutter, self._answers = cutter, answers
        self.model: Model | None = None
        self.has_learnt = False  # since it was given its model
        self._running: Sequence[RunningDecoder] = ()
        self._contact: ContactWatch | None = None
        self._n_tried_early: Counter[float] = Counter()  # decoders, by the trial's onset

    @property
    def has_lost_contact(self) -> bool:
        return self._contact is not None and self._contact.is_lost

    def use(self, model: Model | None) -> None:
        self._start(model)
        signature = model.signature if model and self._answers.check_contact else None
        self._contact = ContactWatch(signature, self.cutter.unfiltered) if signature else None

    def push(self, raw: Chunk) -> None:
        self.cutter.push(raw, [decoder.push for decoder in self._running])
        if self._contact is not None:
            self._contact.look(self.cutter.newest_s)

    def is_ready_early(self, onset_s: float) -> bool:
        """Tell whether a trial can be decided before its window ends. Each decoder tries once."""
        for running in self._running[self._n_tried_early[onset_s] : -1]:
            if self.cutter.newest_s < onset_s + running.decoder.decides_at_s - EDGE_S:
                break
            self._n_tried_early[onset_s] += 1
            if running.decide(onset_s, self.cutter.cut(onset_s)) is not None:
                return True
        return False

    def answer(self, onset_s: float, earlier: Decision | None) -> tuple[Decision, Epoch | None]:
        """Decide a trial by the samples so far. Return its epoch too, to learn from later."""
        if self.model is None:
            return NO_MODEL, None
        epoch, running = self.cutter.cut(onset_s), {id(r.decoder): r for r in self._running}
        decision = self.model.answer(
            epoch, self._answers, earlier, lambda d, cut: running[id(d)].decide(onset_s, cut)
        )
        return decision, epoch

    def learn(self, trials: Sequence[LabelledTrial]) -> None:
        self._start(self.model and self.model.refitted_on(trials))
        self.has_learnt = True

    def _start(self, model: Model | None) -> None:
        self.model = model
        self._running = [decoder.start() for decoder in model.decoders] if model else ()
        for running in self._running:  # so that a decoder that joins late knows the recent past
            running.push(self.cutter.history.since(0)[1])
