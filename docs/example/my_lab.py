"""A lab's own driver, step, paradigms, language model and classifier."""

from types import MappingProxyType

import numpy as np
from pydantic import Field
from sklearn.feature_selection import SelectKBest
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.svm import SVC

from fnirs_bci.plugin import (
    Bar,
    Blank,
    Chunk,
    ClassifierPlugin,
    Feed,
    Fixation,
    LanguageModel,
    Message,
    Paradigm,
    Phase,
    Practice,
    ProcessingStep,
    Script,
    Settings,
    Show,
    Source,
    SourceRequest,
    StepRequest,
    StreamInfo,
    Train,
    Trial,
    optical_column,
)


class WaveSettings(Settings):
    rate_hz: float = Field(default=10, gt=0, description="Samples a second.")


class WaveSource(Source):
    """`--source wave`, with its settings in [wave]. A real driver would open its device here."""

    settings_type = WaveSettings
    live = False  # it makes its samples to order, so --fast can speed it up

    def __init__(self, request: SourceRequest) -> None:
        assert isinstance(request.settings, WaveSettings)
        columns = tuple(optical_column("S1", "D1", nm) for nm in (760.0, 850.0))
        self.info = StreamInfo(
            "the wave source", "intensity", request.settings.rate_hz, columns, simulated=True
        )
        self._n_pushed = 0

    def poll(self, now_s: float, feed: Feed) -> None:
        times_s = np.arange(self._n_pushed, int(now_s * self.info.rate_hz) + 1) / self.info.rate_hz
        self._n_pushed += len(times_s)
        feed.push(Chunk(times_s, 1 + 0.01 * np.sin(np.outer(times_s, [0.6, 0.7]))))


class LimitSettings(Settings):
    most_um_per_s: float = Field(default=2, gt=0, description="The fastest change that passes.")


class Limit(ProcessingStep):
    """`[cleaning.steps.limit]`: follows the signal, but no faster than blood can."""

    settings_type = LimitSettings

    def __init__(self, request: StepRequest) -> None:
        assert isinstance(request.settings, LimitSettings)
        self._most_um = request.settings.most_um_per_s / request.rate_hz
        self._last_um = np.full(request.n_columns, np.nan)

    def process(self, chunk: Chunk) -> Chunk:
        for sample in chunk.values:
            limited = sample.clip(self._last_um - self._most_um, self._last_um + self._most_um)
            sample[:] = self._last_um = np.where(np.isnan(limited), sample, limited)
        return chunk


class Singing(Paradigm):
    """`paradigm = "singing"` in a TOML file."""

    activities = MappingProxyType({"sing": "inner singing", "rest": "rest"})
    montage = "prefrontal-12"  # for the virtual subject

    def calibration(self) -> Script:
        yield Phase("calibration")
        for label in self.calibration_order():
            yield Show(Fixation(), seconds=15)
            yield Practice(Message(label.capitalize()), seconds=15, label=label)
        yield Train()

    def online(self) -> Script:
        yield Phase("online")
        for label in self.shuffled(per_class=5):
            yield Show(Fixation(), seconds=15)
            outcome = yield Trial(Message(label.capitalize()), seconds=15, label=label)
            yield Show(self.outcome_scene(outcome, "Decoded"), seconds=3)


class SingingFeedback(Singing):
    """`paradigm = "singing-feedback"`, after `preset = "bar"` for the feedback's chain."""

    is_neurofeedback = True

    def online(self) -> Script:
        yield Phase("online")
        for label in self.shuffled(per_class=5):
            yield Show(Blank(), seconds=15)
            bar = Bar(caption=label.capitalize(), target=0.5 if label == "sing" else None)
            outcome = yield Trial(bar, seconds=8, label=label, feedback=True)
            words = "No signal" if outcome.level is None else f"{outcome.level:+.1f}"
            yield Show(Message(words), seconds=2)


class SameAgain(LanguageModel):
    """A toy language model, which expects the letters that the draft has already."""

    def next_letters(self, text: str) -> dict[str, float]:
        return {letter: 1.0 + text.count(letter) for letter in f" {self.letters}"}


class KernelSettings(Settings):
    penalty: float = Field(default=1.0, gt=0, description="The cost of a misclassified trial.")


class KernelSvm(ClassifierPlugin):
    """`classifier.plugin = "kernel-svm"`: the ten best features, and an SVM with an RBF kernel."""

    settings_type = KernelSettings

    def build(self, settings: KernelSettings) -> Pipeline:
        return make_pipeline(SelectKBest(k=10), SVC(C=settings.penalty, class_weight="balanced"))
