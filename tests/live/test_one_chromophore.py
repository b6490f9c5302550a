"""Recordings that hold HbO alone, or HbR alone."""

import base64
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from stand_ins.made_up import SHORT_FLAGS, blocks, stream_info
from stand_ins.outlets import channels, outlet, sending

from fnirs_bci import UserError, evaluate, load_config, load_model, read_recording, train
from fnirs_bci.decoding.model import fit_model
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.switch.detector import BrainSwitch, SwitchSettings
from fnirs_bci.decoding.switch.guard import switch_signature
from fnirs_bci.decoding.switch.training import SwitchPractice, fit_switch
from fnirs_bci.decoding.trials.trial_set import gather_trials
from fnirs_bci.gui.console.jobs import tasks
from fnirs_bci.gui.console.pages.review.replay_view import ReplayView
from fnirs_bci.gui.console.theme import HBO, HBR
from fnirs_bci.processing.chain import Chain, ChainSettings
from fnirs_bci.processing.cleaning.steps import CleaningSettings
from fnirs_bci.processing.layout import find_layout
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.views.signal_traces import HAEMOGLOBIN, SignalTraces

BOTH = ("HbO", "HbR")
OTHER = {"HbO": "HbR", "HbR": "HbO"}
RUN = ("--headless", "--fast", "--out", "out", *SHORT_FLAGS)
either = pytest.mark.parametrize("only", BOTH)


def table(chromophores, seed=0, n_pairs=3):
    times_s, light, events = blocks(n_pairs=n_pairs, seed=seed)
    values = np.repeat(100 * (1 - light[:, 1::2]), len(chromophores), axis=1)
    labels = {row[0]: label for label, rows in events.items() for row in rows}
    headings = [f"S1-D{n + 1} {name} (uM)" for n in range(n_pairs) for name in chromophores]
    rows = [["time_s", *headings, "event"]]
    rows += [[t, *row, labels.get(t, "")] for t, row in zip(times_s, values, strict=True)]
    path = Path(f"{len(chromophores)}{chromophores[0][-1]}{seed}.csv")
    path.write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    return path


def chromophores_in(path):
    return {column.chromophore for column in read_recording(path).info.columns}


def words_of(report):
    """With those in its pictures."""
    parts = re.split(r'data:image/svg\+xml;base64,([^"]*)', Path(report).read_text("utf-8"))
    return "".join([*parts[::2], *(base64.b64decode(part).decode() for part in parts[1::2])])


@either
def test_it_is_trained_on_and_written_as_it_is(cli, only):
    first, second = table([only]), table([only], seed=1)
    cli.ok("info", first, "--quality")
    assert cli.json("evaluate", first)["balanced_accuracy"] == 1
    cli.ok("train", first, "--model", "m.json")
    assert load_model("m.json").decoder.space.signals == (only,)
    assert cli.json("evaluate", second, "--model", "m.json")["balanced_accuracy"] == 1
    cli.ok("convert", first, "copy.snirf")
    cli.ok("convert", first, "hb.snirf", "--to", "hb")
    cli.ok("export", first, "--bids", "bids")
    for path in ("copy.snirf", "hb.snirf", *Path("bids").rglob("*.snirf")):
        assert chromophores_in(path) == {only}


@either
def test_a_session_never_names_or_draws_the_other(cli, qtbot, only):
    result = cli.json(
        "run", "yes-no", "--source", table([only]), *RUN, "--set", "output.report=true"
    )
    folder = Path(result["report"]).parent
    assert result["accuracy"] == 1
    cli.ok("replay", folder, "--verify")
    assert chromophores_in(folder / "recording.snirf") == {only}
    words = words_of(result["report"])
    assert f"slope of {only} of each pair" in words
    assert f"t of {only}" in words
    assert OTHER[only] not in words

    qtbot.addWidget(view := ReplayView())
    view.load(tasks.load(None, folder))
    drawn = [c.opts["pen"].color().name() for c in view.traces.curves if len(c.getData()[0])]
    assert drawn == [{"HbO": HBO, "HbR": HBR}[only]]
    assert OTHER[only] not in view.traces.item.getAxis("left").labelText


def test_the_preview_has_one_trace():
    recent = SignalTraces(stream_info(2, ["HbR"], "haemoglobin"), ChainSettings())
    recent.push(Chunk(np.arange(50) / 10, np.random.default_rng(0).normal(size=(50, 2))))
    chunk, axis = recent.trace(1, HAEMOGLOBIN)
    assert (chunk.values.shape, axis) == ((50, 1), "HbR blue (µM)")


def test_feedback_from_a_single_column(cli):
    path = table(["HbO"], n_pairs=1)
    flags = ("--headless", "--fast", "--set", "protocol.calibration_trials_per_class=4")
    result = cli.json("run", "bar", "--source", path, *flags)
    assert "CRED-nf" in (words := words_of(result["report"]))
    assert "HbR" not in words
    cli.ok("replay", Path(result["report"]).parent, "--verify")


def test_an_lsl_stream(pylsl, cli):
    described = [{"type": "HbR", "source": "S1", "detector": f"D{n}"} for n in (1, 2, 3)]
    cli.ok("train", path := table(["HbR"]), "--model", "m.json")
    stream = outlet("deoxy", 3, desc=[channels(*described)])
    short = ("protocol.n_questions=1", "protocol.most_tries=1", "signal.give_up_s=1")
    with sending(stream, read_recording(path).samples.values[:20]):
        flags = [word for setting in short for word in ("--set", setting)]
        cli("run", "yes-no", "--source", "lsl:deoxy", "--model", "m.json", "--headless", *flags)
    (written,) = Path().rglob("recording.snirf")
    assert chromophores_in(written) == {"HbR"}


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [
        ("features.signals=['HbO']", """features.signals='["HbR"]'"""),
        ("features.signals=['HbR','HbT']", """features.signals='["HbR"]'"""),
        ("features.signals=['COE']", """features.signals='["HbR"]'"""),
        ("cleaning.cbsi=true", "Switch it off"),
        ("dip.variant=two-circles", "dip.variant=off"),
    ],
)
def test_what_needs_the_other_is_refused_before_recording(cli, setting, remedy):
    path = table(["HbR"])
    for command in (("evaluate", path), ("run", "yes-no", "--source", path, *RUN)):
        message = cli.error(*command, "--set", setting)
        assert "HbR alone" in message
        assert remedy in message
    assert not [*Path().glob("out/*")]


@pytest.mark.parametrize(
    ("trained", "given", "words"),
    [
        (BOTH, ["HbO"], "HbO and HbR against HbO alone"),
        (["HbO"], BOTH, "HbO alone against HbO and HbR"),
        (["HbO"], ["HbR"], "HbO alone against HbR alone"),
    ],
)
def test_a_model_needs_the_chromophores_of_its_training(cli, trained, given, words):
    first, second = table(trained), table(given, seed=1)
    cli.ok("train", first, "--model", "m.json")
    assert words in cli.error("evaluate", second, "--model", "m.json")
    assert words in cli.error("run", "yes-no", "--source", second, "--model", "m.json", *RUN)
    assert words in cli.error("evaluate", first, second)


def test_both_in_different_pairs_is_a_mistake_in_the_montage():
    info = stream_info(2, BOTH, "haemoglobin")
    with pytest.raises(UserError, match="--montage"):
        find_layout(replace(info, columns=info.columns[::3]))


@either
def test_cleaning_treats_it_as_it_would_beside_the_other(only):
    info = stream_info(4, BOTH, "haemoglobin")
    short = [replace(column, distance_mm=8) for column in info.columns[:2]]
    info = replace(info, columns=(*short, *info.columns[2:]))
    own = slice(BOTH.index(only), None, 2)
    times_s, values = np.arange(600) / 10, np.random.default_rng(0).normal(size=(600, 8))
    cleaning = CleaningSettings(tddr=True, short_regression=True, common_average=True)
    both = Chain(info, ChainSettings(), cleaning).process(Chunk(times_s, values))
    chain = Chain(replace(info, columns=info.columns[own]), ChainSettings(), cleaning)
    alone = chain.process(Chunk(times_s, values[:, own]))
    np.testing.assert_allclose(alone.values, both.values[:, own], atol=1e-12)


@either
@pytest.mark.parametrize("rule", ["matched", "published"])
def test_the_switch_toggles(only, rule):
    info, settings = stream_info(3, [only], "haemoglobin"), SwitchSettings(rule=rule)
    times_s, onsets_s = np.arange(5000) / 10, [250, 310, 370, 430]
    values = np.random.default_rng(0).normal(0, 0.1, (len(times_s), 3))
    for onset_s in onsets_s:
        values[(times_s > onset_s + 2) & (times_s < onset_s + 12)] += 1 if only == "HbO" else -1
    chain = Chain(info, ChainSettings())
    unfiltered, _, filtered = chain.process_stages(Chunk(times_s, values))
    names = [pair.name for pair in chain.pairs]
    practice = SwitchPractice(filtered, 10, chain.pairs, onsets_s, [(10, 240)])
    model = fit_switch(practice, names, info.montage, Recipe(), settings)
    assert model.changed(signature=switch_signature(unfiltered, chain, names, practice)).signature
    readings = BrainSwitch(model, chain.pairs, 10, settings).process(filtered)
    for onset_s in onsets_s:
        assert any(r.toggled and onset_s < r.time_s < onset_s + 14 for r in readings)


def faults(model, recording, values):
    altered = replace(recording, samples=Chunk(recording.samples.times_s, values))
    trials = gather_trials([altered], model.classes, model.recipe).trials
    return [model.signature.fault(trial.epoch.unfiltered) for trial in trials]


def test_a_smoothed_signal_passes_and_white_noise_of_any_size_does_not(cli):
    path = table(["HbO"], n_pairs=12)
    recording, rng = read_recording(path), np.random.default_rng(0)
    noise = rng.normal(size=recording.samples.values.shape)
    smoothed = gaussian_filter1d(noise + rng.normal(size=(len(noise), 1)), 30, axis=0)
    recording = replace(recording, samples=Chunk(recording.samples.times_s, smoothed))
    model = fit_model(gather_trials([recording], ("task", "rest"), Recipe()))
    assert faults(model, recording, smoothed).count("no signal") == 0
    for size in (0.001, 0.003, 0.01, 0.03, 0.1):
        assert all(faults(model, recording, size * noise))


def test_mental_addition_from_smoothed_hbo(data):
    config = load_config("yes-no", ["classes=['addition','rest']", "features.window_s=[2,20]"])
    paths = sorted((data / "addition").glob("*.snirf"))
    results = [evaluate(path, config).to_json() for path in paths]
    assert np.mean([r["balanced_accuracy"] for r in results]) == pytest.approx(0.73, abs=0.03)
    withheld = [p["withheld"] for result in results for p in result["predictions"]]
    assert np.isin(withheld, ["no signal", "movement"]).mean() < 0.06

    model, recording = train(paths[1], config), read_recording(paths[1])
    steps = np.median(np.abs(np.diff(recording.samples.values, axis=0)), axis=0)
    noise = np.random.default_rng(0).normal(size=recording.samples.values.shape)
    assert {*faults(model, recording, 2 * steps * noise)} == {"no signal"}


@either
def test_info_names_it_and_the_report_does_not_blame_the_cap(cli, only):
    assert f"haemoglobin, {only} alone" in cli.ok("info", table([only])).out
    flags = (*RUN, "--set", "output.report=true")
    report = Path(cli.json("run", "yes-no", "--source", table([only]), *flags)["report"])
    assert "had good contact" not in report.read_text(encoding="utf-8")
