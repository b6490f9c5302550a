import numpy as np
from stand_ins.made_up import blocks, write_snirf

from fnirs_bci import load_config, read_recording, train
from fnirs_bci.decoding.answers import AnswerSettings
from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.decoder import Decoder, RunningDecoder
from fnirs_bci.decoding.running_model import RunningModel
from fnirs_bci.decoding.trials.trial_set import offline_cutter


class Continuous(Decoder):
    """Reports, as its evidence, how many samples it has been pushed."""

    route, decides_at_s = property(lambda _: "continuous"), property(lambda _: 1.0)
    fit = classmethod(lambda cls, trials, calibrated: cls.for_trials(trials))

    def decide(self, epoch):
        return None

    def start(self):
        return Counting(self)


class Counting(RunningDecoder):
    n_samples = 0

    def push(self, haemoglobin):
        self.n_samples += len(haemoglobin)

    def decide(self, onset_s, epoch):
        return Decision("task", {"task": self.n_samples, "rest": onset_s})


def test_a_decoder_of_the_continuous_signal_gets_every_sample_once_and_is_asked(tmp_path):
    recording = read_recording(path := write_snirf(tmp_path / "run.snirf", *blocks()))
    model = train(path, load_config("yes-no", ["features.window_s=[2, 8]"]))
    own = Continuous(classes=model.classes, recipe=model.recipe, pair_names=model.pair_names)
    running = RunningModel(offline_cutter(recording, model.recipe), AnswerSettings())
    running.push(recording.samples[:50])  # as in the practice, before there is a model
    running.use(model.changed(early_decoders=[own]))
    for chunk in np.split(np.arange(50, 200), 5):
        running.push(recording.samples[chunk[0] : chunk[-1] + 1])
    assert running.is_ready_early(10.0)
    decision, _ = running.answer(10.0, None)
    assert (decision.route, decision.evidence) == ("continuous", {"task": 200, "rest": 10.0})
