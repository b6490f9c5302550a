import json
import sys
import threading

import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.svm import SVC
from stand_ins.made_up import SHORT, blocks, stream_info, write_snirf
from stand_ins.paths import FORMAT_7
from stand_ins.tables import FEEDBACK, table

import fnirs_bci
from fnirs_bci import Recording, UserError, evaluate, features, load_config, read_recording
from fnirs_bci.processing.chain import Chain, ChainSettings
from fnirs_bci.streams.chunk import Chunk, Marker


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    config = load_config("yes-no", [*SHORT, "features.window_s=[3, 12]"])
    return fnirs_bci.run(config, source="sim", seed=1, out=str(tmp_path_factory.mktemp("api")))


@pytest.fixture
def path(tmp_path):
    return write_snirf(tmp_path / "a.snirf", *blocks(effect=0.001))


def test_the_api_is_listed_and_documented():
    assert {"run", "features", "load_session", "evaluate"} <= {*dir(fnirs_bci)}
    assert all(getattr(fnirs_bci, name).__doc__ for name in dir(fnirs_bci))


def test_run_gives_the_commands_json_and_tables(cli, session):
    flags = [f"--set={each}" for each in (*SHORT, "features.window_s=[3, 12]")]
    theirs = cli.json("run", "yes-no", "--headless", "--fast", "--seed", 1, *flags)
    assert json.loads(json.dumps(session.to_json())) | {"session": ""} == theirs | {"session": ""}
    again = fnirs_bci.load_session(session.folder)
    pd.testing.assert_frame_equal(trials := again.trials(), session.trials())
    assert [*trials.predicted.dropna()] == [p["predicted"] for p in theirs["predictions"]]
    assert [*again.answers().question] == [q["question"] for q in theirs["results"]["questions"]]
    assert "<table" in again._repr_html_()
    model = fnirs_bci.load_model(session.folder)
    shown = (session, again, model, again.recording, load_config(), evaluate([session.folder]))
    assert max(len(repr(each)) for each in shown) < 1500


def test_haemoglobin_is_the_sessions_own_in_either_unit(session):
    signal, recording = session.haemoglobin(), session.recording
    expected = Chain(recording.info, ChainSettings()).process(recording.samples)
    np.testing.assert_array_equal(signal, expected.values)
    assert (signal.index.name, signal.columns[1].endswith(" HbR")) == ("time_s", True)
    path_mm = 6 * recording.info.montage.pairs[0].distance_mm
    np.testing.assert_allclose(
        session.haemoglobin("mM*mm").iloc[:, 0], signal.iloc[:, 0] * path_mm / 1000
    )


def test_blocks_have_their_changes_in_the_table_and_the_report_has_the_unit(tmp_path):
    config = load_config("blocks", [*table(FEEDBACK), "output.unit=mM*mm", "output.report=true"])
    session = fnirs_bci.run(config, seed=1, out=tmp_path)
    up_um = session.trials().groupby("label").hbo_um.mean()["up"]
    page = (session.folder / "report.html").read_text(encoding="utf-8")
    assert ("HbO (mM·mm)" in page, f"{0.18 * up_um:+.3f}" in page) == (True, True)
    assert session.answers().empty


def test_a_groups_tables_in_millimolar_millimetres(cli, path):
    for unit in ("uM", "mM*mm"):
        cli.ok("report", path, "--group", f"{unit[0]}.html", "--set", f"output.unit={unit}")
    usual, other = (pd.read_csv(f"{name}.tsv", sep="\t") for name in "um")
    np.testing.assert_allclose(other.change_mm_mm, 0.18 * usual.change_um)


def test_evaluate_starts_from_a_sessions_settings(cli, session):
    own = cli.json("evaluate", session.folder)
    assert own == cli.json("evaluate", session.folder, "--config", "yes-no", "--window", 3, 12)
    assert own != cli.json("evaluate", session.folder, "--config", "yes-no")
    assert own["predictions"] == evaluate(session.folder).to_json()["predictions"]


def assert_mne_agrees(recording):
    raw = recording.to_mne()
    density = mne.preprocessing.nirs.optical_density(raw, verbose="error")
    with mne.use_log_level("error"):
        theirs = 1e6 * mne.preprocessing.nirs.beer_lambert_law(density, ppf=6).get_data().T
    chain = Chain(recording.info, ChainSettings(lowpass_hz=0, rate_hz=0, flat_s=0))
    ours = chain.process(recording.samples).values
    is_whole = ~np.isnan(ours).any(axis=0)
    ours, theirs = (each[:, is_whole] - each[0, is_whole] for each in (ours, theirs))
    assert is_whole.mean() > 0.5
    assert (np.abs(ours - theirs).max(axis=0) < 0.001 * np.abs(ours).max(axis=0)).all()
    onsets_s = [marker.time_s - recording.samples.times_s[0] for marker in recording.markers]
    np.testing.assert_allclose(raw.annotations.onset, onsets_s, atol=0.01)
    assert [*raw.annotations.description] == [marker.label for marker in recording.markers]
    return raw


def test_mne_computes_our_haemoglobin_with_our_events_and_positions(session):
    raw, montage = assert_mne_agrees(session.recording), session.recording.info.montage
    pair, place_m = montage.pairs[0], raw.info["chs"][0]["loc"]
    assert raw.ch_names[0] == f"{pair.source}_{pair.detector} 760"
    ends_mm = montage.optodes.sources_mm[pair.source] + montage.optodes.detectors_mm[pair.detector]
    np.testing.assert_allclose(1000 * place_m[3:9], ends_mm, atol=1e-6)


@pytest.mark.parametrize("name", ["imagery/sub-02_run-1.snirf", "tapping/sub-01_run-1.nirs"])
def test_and_on_real_recordings(data, name):
    assert_mne_agrees(read_recording(data / name))


def test_haemoglobin_reaches_mne_in_molar_and_a_gap_keeps_its_length():
    times_s = np.delete(np.arange(100) / 10, range(40, 50)) + 5
    info = stream_info(1, ("HbR", "HbO"), "haemoglobin", unit="uM")
    raw = Recording(
        info, Chunk(times_s, np.tile([2.0, 3.0], (90, 1))), (Marker(12, "a", 2),)
    ).to_mne()
    assert (raw.get_channel_types(), raw.n_times) == (["hbo", "hbr"], 100)
    np.testing.assert_allclose(raw.get_data()[:, [0, 45]], [[3e-6, np.nan], [2e-6, np.nan]])
    assert raw.annotations.onset == pytest.approx([7])


def test_features_are_those_that_a_model_is_trained_on(path):
    config = load_config("yes-no", ["classifier.jitter_s=0", "answers.check_movement=false"])
    x, y = features([path], config)
    np.testing.assert_allclose(x, fnirs_bci.train([path], config).decoder.classifier.examples)
    assert (x.shape, [*y]) == ((16, 12), [m.label for m in read_recording(path).markers])


class Contrary(ClassifierMixin, BaseEstimator):
    def fit(self, x, y):
        self.honest_ = LogisticRegression().fit(x, y)
        return self

    def predict(self, x):
        return 1 - self.honest_.predict(x)


def test_a_labs_classifier_need_not_be_thread_safe(path):
    threads = set()

    class Noting(LogisticRegression):
        def fit(self, x, y):
            threads.add(threading.current_thread())
            return super().fit(x, y)

    evaluate([path], load_config("yes-no", ["validation.cores=2"]), classifier=Noting())
    assert threads == {threading.current_thread()}


@pytest.mark.parametrize("estimator", [SVC(), RandomForestClassifier(5), Contrary()], ids=str)
def test_any_classifier_gets_our_folds_limit_and_control(path, estimator):
    ours, theirs = (
        evaluate([path], load_config(), classifier=c).to_json() for c in (None, estimator)
    )
    assert abs(theirs["balanced_accuracy"] - isinstance(estimator, Contrary)) > 0.8
    assert (theirs["chance_limit"], theirs["control_trials"]) == (
        ours["chance_limit"],
        ours["control_trials"],
    )
    assert 0.15 < theirs["control_accuracy"] < 0.85
    assert evaluate([path], "yes-no", classifier=estimator).to_json() == theirs
    assert not [name for name in vars(estimator) if name.endswith("_")]


@pytest.mark.parametrize(
    ("estimator", "words"),
    [
        (SVC, "not a scikit"),
        ("svm", "not a scikit"),
        (SVC(C=-1), "'SVC' has failed"),
        (LinearRegression(), "other than"),
    ],
    ids=str,
)
def test_what_is_no_working_classifier_is_named(path, estimator, words):
    with pytest.raises(UserError, match=words):
        evaluate([path], classifier=estimator)


def test_a_model_cannot_have_a_module_imported(cli, tmp_path):
    text = (FORMAT_7 / "session/model.json").read_text(encoding="utf-8")
    (tmp_path / "m.json").write_text(text.replace("kernel-svm", "this"), encoding="utf-8")
    assert "'this' of classifier.plugin is not installed" in cli.error(
        "evaluate", FORMAT_7 / "session", "--model", "m.json"
    )
    assert "not installed" in cli.error(
        "run", "yes-no", "--headless", "--set", "classifier.plugin=this"
    )
    assert "this" not in sys.modules


def test_a_session_serves_as_its_path_and_swapped_arguments_are_named(session):
    assert np.array_equal(features(session)[0], features([session.folder])[0])
    assert fnirs_bci.load_session(session).haemoglobin().attrs == {"unit": "uM"}
    for arguments in ((SVC(),), (fnirs_bci.load_model(session.folder),), (None, SVC())):
        with pytest.raises(UserError, match="classifier="):
            evaluate([session], *arguments)
