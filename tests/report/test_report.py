import base64
import csv
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.signal import lfilter
from stand_ins.made_up import SHORT_FLAGS, blocks, fast_session, stream_info, write_snirf

from fnirs_bci.decoding.activation import RecursiveGlm
from fnirs_bci.decoding.trials.task_response import task_response
from fnirs_bci.live.orders import EmergencyStop, ReleaseStop
from fnirs_bci.report.pages import write_reports
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.flat_map import flatten
from fnirs_bci.streams.montage import Montage, Optodes, Pair

NASTY = "<script>alert(1)</script> $\\frac$ & 日本"
FEW = ["protocol.n_trials=6", "protocol.calibration_trials_per_class=3"]


def page_of(folder):
    return Path(folder, "report.html").read_text(encoding="utf-8")


def pictures_in(page):
    return [base64.b64decode(data).decode() for data in re.findall(r'base64,([^"]+)"', page)]


@pytest.mark.slow
def test_every_run_ends_with_a_self_contained_report_in_which_text_stays_text(cli):
    Path("q.txt").write_text(f"{NASTY}?\nSecond?\n", encoding="utf-8")
    flags = ["--set", "protocol.questions_file=q.txt", "--set", "output.report=true"]
    result = cli.json(
        "run",
        "yes-no",
        "--headless",
        "--fast",
        "--seed",
        1,
        "--subject",
        NASTY,
        *SHORT_FLAGS,
        *flags,
    )
    page = page_of(result["session"])
    assert Path(result["report"]).parent == Path(result["session"])
    assert "<script" not in page
    assert page.count("&lt;script&gt;") >= 3
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert len(pictures_in(page)) == 3
    for words in (
        "Simulated data",
        "95 % interval",
        "low-pass at 0.2 Hz",
        "delays by 1.6 s",
        "numpy",
    ):
        assert words in page
    for share in ("accuracy", "chance_limit"):
        assert f"{100 * result[share]:.1f} %" in page


def test_a_recording_is_not_called_simulated_and_its_classes_stay_text(cli, tmp_path):
    times_s, light, events = blocks()
    path = write_snirf("in.snirf", times_s, light, {NASTY: events["task"], "rest": events["rest"]})
    folder = fast_session(tmp_path / "out", source=path).run().folder
    cli.ok("report", folder)
    page = page_of(folder)
    assert "Simulated" not in page
    assert "played from a recording" in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt; $\\frac$" in pictures_in(page)[0]


@pytest.mark.slow
def test_several_sessions_give_a_learning_curve_and_sham_stays_secret(cli, tmp_path):
    donor = fast_session(tmp_path / "out", "basket", FEW, subject="P1").run().folder
    Path("groups.csv").write_text(f"subject,donor\nP2,{donor}\nP3,none\n", encoding="utf-8")
    blind = [*FEW, "feedback.allocation_file=groups.csv"]
    sham, true = (
        fast_session(tmp_path / "out", "basket", blind, seed=2, subject=name).run().folder
        for name in ("P2", "P3")
    )
    cli.ok("report", donor, sham, true)
    assert (tmp_path / "out/learning-curve.html").read_text().count("basket (simulated)") == 3
    assert "applied no blinding" in page_of(donor)
    assert "does not say which" in page_of(sham)

    def mean_levels(folder):
        return re.search(r"Mean final level: ([^<]*)", page_of(folder))[1]

    assert mean_levels(sham) == mean_levels(donor) != mean_levels(true)


def test_an_interrupted_session_is_mended(cli, tmp_path):
    whole = fast_session(tmp_path / "out").run().folder
    Path("cut").mkdir()
    shutil.copy(whole / "config.toml", "cut")
    recorded = (whole / "recording.xdf").read_bytes()
    Path("cut/recording.xdf").write_bytes(kept := recorded[: len(recorded) // 2])
    assert "repaired" in cli.ok("report", "cut").err
    assert "ended early: interrupted" in page_of("cut")
    assert (
        cli.json("info", "cut/recording.snirf")["n_samples"] == cli.json("info", "cut")["n_samples"]
    )
    assert Path("cut/recording.xdf").read_bytes() == kept
    assert "is not a session" in cli.error("report", tmp_path)


def test_the_glm_finds_a_response_in_slow_noise_however_it_is_fed():
    rng, times_s = np.random.default_rng(0), np.arange(9000) / 10
    values = lfilter([0.02], [1, -0.995], rng.standard_normal((9000, 200)), axis=0)
    trials = [
        Marker(onset_s, "task", 10) for onset_s in np.arange(20, 880, 40) + rng.uniform(0, 10, 22)
    ]
    values[:, 0] += 0.4 * sum(task_response(times_s - trial.time_s, 10) for trial in trials)
    values[:, 1], values[3000:4000, 0] = np.nan, np.nan
    found = []
    for n_samples in (9000, 37):
        glm = RecursiveGlm(200)
        for trial in trials:
            glm.add_trial(trial)
        for start in range(0, 9000, n_samples):
            glm.push(Chunk(times_s, values)[start : start + n_samples])
        found.append(glm.t_values("task"))
    np.testing.assert_allclose(*found, atol=0.01)
    assert found[0][0] > 5
    assert np.isnan(found[0][1])
    assert 0.8 < found[0][2:].std() < 1.2


def test_a_map_fills_a_bad_pair_from_its_neighbours_and_keeps_left_on_the_left():
    sources = {f"S{n}": (30.0 * n, 80.0, 0.0) for n in range(3)}
    detectors = {f"D{n}": (30.0 * n, 79.0, 30.0) for n in range(3)}  # upright, as on a forehead
    pairs = tuple(Pair(f"S{n}", f"D{n}", 30) for n in range(3))
    image = flatten(Montage(pairs, (), Optodes(sources, detectors)), pairs).image(
        np.array([1, np.nan, 3])
    )
    across = image[len(image) // 2]
    np.testing.assert_allclose(
        across[[len(across) // 4, len(across) // 2, -len(across) // 4]], [1, 2, 3], atol=0.2
    )
    unplaced = Montage(stream_info(3).montage.pairs, ())
    assert not flatten(unplaced, unplaced.pairs).to_scale


@pytest.mark.slow
def test_no_legend_covers_data_and_the_hybrid_has_a_timeline_and_its_events(tmp_path, monkeypatch):
    def save_checked(figure, *arguments, **options):
        save(figure, *arguments, **options)
        for legend in filter(None, [*figure.legends, *(axes.get_legend() for axes in figure.axes)]):
            box = legend.get_window_extent()
            covered.append(any(box.overlaps(axes.get_window_extent()) for axes in figure.axes))

    def stop_once(event):
        if isinstance(event, ev.HandMoved) and event.position == 3 and not stops:
            stops.append(event.time_s)
            hybrid.order(EmergencyStop())
        elif isinstance(event, ev.EmergencyStopped):
            hybrid.order(ReleaseStop())

    save, covered, stops = Figure.savefig, [], []
    monkeypatch.setattr(Figure, "savefig", save_checked)
    hybrid = fast_session(tmp_path, "hybrid", ["protocol.blocks=1", "protocol.rest_s=5"])
    hybrid.listeners.append(stop_once)
    folder = hybrid.run().folder
    write_reports([folder, fast_session(tmp_path, "basket", FEW).run().folder])
    assert len(covered) >= 7
    assert not any(covered)
    timeline = next(each for each in pictures_in(page_of(folder)) if "Brain switch" in each)
    assert all(
        words in timeline for words in ("threshold", "control on", "emergency stop", "13 Hz")
    )

    with (folder / "events.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    session, onsets_s = load_session(folder), [float(row["onset"]) for row in rows]
    assert onsets_s == sorted(onsets_s)
    for kind, trial_type in ((ev.SwitchToggled, "toggle"), (ev.LightDetected, "command")):
        found = [(float(r["onset"]), r["detail"]) for r in rows if r["trial_type"] == trial_type]
        assert found == [(pytest.approx(e.at_s, abs=0.01), e.words) for e in session.all_of(kind)]
        assert found
    kinds = [row["trial_type"] for row in rows]
    assert (kinds.count("emergency stop"), kinds.count("release")) == (1, 1)


def test_a_running_session_is_neither_called_interrupted_nor_repaired(cli, tmp_path):
    def report_once(event):
        if isinstance(event, ev.ModelTrained):
            write_reports([session.folder])
            seen.append((page_of(session.folder), (session.folder / "events.tsv").exists()))

    session, seen = fast_session(tmp_path), []
    session.listeners.append(report_once)
    session.run()
    assert ("still running" in seen[0][0], "interrupted" in seen[0][0], seen[0][1]) == (
        True,
        False,
        False,
    )
