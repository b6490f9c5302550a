import base64
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stand_ins.made_up import SHORT, blocks, fast_session, small_cap, write_snirf
from statsmodels.stats.anova import AnovaRM

from fnirs_bci import read_recording
from fnirs_bci.offline.group.anova import repeated_measures
from fnirs_bci.offline.group.study import mean_and_error

WINDOW = "--window", 2, 10


def people(n_people=3, **arguments):
    Path("lab").mkdir(exist_ok=True)
    return [
        write_snirf(Path(f"lab/sub-P{n}.snirf"), *blocks(seed=n, **arguments))
        for n in range(n_people)
    ]


def table(ending=""):
    return pd.read_csv(f"g{ending}.tsv", sep="\t", dtype={"subject": str})


def page():
    return Path("g.html").read_text(encoding="utf-8")


def assert_agrees_with_statsmodels(factor):
    by = ["chromophore", "class"] if factor == "region" else ["chromophore"]
    ours = dict(list(table("-anova").groupby(by)))
    for key, cells in table().rename(columns={factor: "a"}).groupby(by):
        theirs = AnovaRM(cells, "change_um", "subject", ["a", "time"]).fit().anova_table
        assert ours[key]["effect"].tolist() == [factor, "time", f"{factor} by time"]
        np.testing.assert_allclose(ours[key][["f", "df_effect", "df_error", "p"]], theirs, 1e-8)


@given(st.integers(2, 9), st.integers(2, 4), st.integers(2, 5), st.integers(0, 99))
def test_the_anova_is_statsmodels_with_the_textbooks_correction(n_people, n_a, n_b, seed):
    cells = np.random.default_rng(seed).standard_normal((n_people, n_a, n_b)).cumsum(axis=2) + 3
    rows = pd.DataFrame([(*at, y) for at, y in np.ndenumerate(cells)], columns=[*"saby"])
    theirs = AnovaRM(rows, "y", "s", ["a", "b"]).fit().anova_table
    ours = repeated_measures(cells, ("a", "b"))
    np.testing.assert_allclose([(e.f, e.df_effect, e.df_error, e.p) for e in ours], theirs, 1e-6)
    centring = np.eye(n_b) - 1 / n_b
    centred = centring @ np.cov(cells.mean(axis=1).T) @ centring
    assert ours[1].epsilon == pytest.approx(centred.trace() ** 2 / (n_b - 1) / (centred**2).sum())


def test_the_standard_error_counts_only_those_who_have_a_value():
    mean, error = mean_and_error(np.array([[1.0, 5], [3, np.nan], [np.nan, np.nan]]))
    np.testing.assert_allclose([mean, error], [[2, 5], [1, np.nan]])


@pytest.mark.slow
def test_a_folder_of_recordings_gives_the_right_means_tests_and_accuracies(cli):
    paths = people()
    cli.ok("report", "lab", "--group", "g.html", *WINDOW, "--times", "0,7")
    assert_agrees_with_statsmodels("class")

    cli.ok("convert", paths[1], "hb.snirf", "--to", "hb")
    hb = read_recording("hb.snirf")
    times_s, hbo_um = hb.samples.times_s, 1e6 * hb.samples.values[:, ::2].mean(axis=1)
    steps_um = [
        hbo_um[(times_s > t + 1) & (times_s < t + 9)].mean()
        - hbo_um[(times_s > t - 4) & (times_s < t)].mean()
        for t in (marker.time_s for marker in hb.markers if marker.label == "task")
    ]
    late = table().query("subject == 'P1' and chromophore == 'HbO' and start_s == 8")
    late = late.set_index("class")["change_um"]
    assert late["task"] == pytest.approx(np.mean(steps_um), rel=0.05)
    assert abs(late["rest"]) < 0.05 * late["task"]

    alone, row = cli.json("evaluate", paths[1], *WINDOW), table("-accuracy").iloc[1]
    for key in ("balanced_accuracy", "chance_limit", "control_accuracy"):
        assert row[key] == pytest.approx(alone[key])
    pictures = [base64.b64decode(p).decode() for p in re.findall(r'base64,([^"]+)', page())]
    assert "HbR, task: 7 to 9 s" in pictures[-1]
    assert all("S1-D3" in picture for picture in pictures[2:4])


@pytest.mark.slow
def test_sessions_bring_their_own_settings_and_regions(cli, tmp_path):
    overrides = [*SHORT, small_cap(tmp_path), "features.window_s=[4, 12]"]
    for seed, subject in enumerate(["A", "a", "<b>", "=C1"]):
        fast_session(tmp_path / "sessions", overrides=overrides, seed=seed, subject=subject).run()
    cli.ok("report", "sessions", "--group", "g.html")
    assert_agrees_with_statsmodels("region")
    assert sorted(table("-accuracy")["subject"].str.lower()) == ["'=c1", "<b>", "a"]
    assert table()["simulated"].all()
    assert all(words in page() for words in ("Simulated data", "Window: 4 to 12 s", "&lt;b&gt;"))

    fast_session(tmp_path / "sessions", "bar-strategy", ["protocol.n_trials=2"]).run()
    assert "different protocols" in cli.error("report", "sessions", "--group", "g.html")


@pytest.mark.slow
def test_those_who_cannot_be_used_are_listed_with_the_reason(cli):
    paths = people(2)
    write_snirf("lab/sub-Q1.snirf", *blocks(seed=5, n_pairs=2))
    Path("lab/sub-Q2.snirf").write_bytes(paths[0].read_bytes()[:5000])
    shutil.copy(paths[0], "lab/sub-Q3.snirf")
    write_snirf("lab/sub-Q4.snirf", *blocks(4, seed=6))
    times_s, light, events = blocks(seed=7)
    write_snirf("lab/sub-Q5.snirf", times_s, 0 * light, events)
    told = cli.ok("report", "lab", "--group", "g.html", *WINDOW).err
    notes = table("-accuracy").set_index("subject")["note"].dropna()
    reasons = "another montage", "truncated", "same samples", "Too few trials", "No trial has"
    for note, reason in zip(notes, reasons, strict=True):
        assert reason in note
        assert reason in told
        assert reason in page()
    assert {*table()["subject"]} == {"P0", "P1", "Q4"}


def test_one_unnamed_person_gets_no_statistics_and_is_told_so(cli):
    write_snirf("run.snirf", *blocks())
    told = cli.ok("report", "run.snirf", "run.snirf", "--group", "g.html").err
    assert "counts as one person" in told
    assert "There is no ANOVA" in page()
    assert table("-anova").empty


def test_the_page_says_what_was_made_up_and_what_bends_the_curves(cli):
    for n in range(2):
        times_s, light, events = blocks(seed=n)
        write_snirf(f"sub-{n}.snirf", times_s, light, {"task": events["task"]})
    cli.ok("report", ".", "--group", "g.html", "--config", "basket")
    assert page().count("compared with the 8 s of rest before it") == 1
    assert "bends the curves" in page()
    assert sorted({*table()["start_s"]}) == [-4, 0, 2, 4, 6]


@pytest.mark.slow
def test_nothing_but_an_earlier_group_report_is_overwritten(cli):
    people(2)
    for name in ("g.html", "g-anova.tsv"):
        Path(name).write_text("my notes", encoding="utf-8")
        assert name in cli.error("report", "lab", "--group", "g.html")
        assert Path(name).read_text(encoding="utf-8") == "my notes"
        Path(name).unlink()
    for _ in range(2):
        cli.ok("report", "lab", "--group", "g.html")


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["--group", "lab/sub-P0.snirf"], "does not end in .html"),
        (["--classes", "task,rest"], "Add --group"),
        (["--group", "g.html", "--classes", "tsak,rest"], "Did you mean 'task'"),
        (["--group", "g.html", "--times", "early"], "--times 0,5,10"),
        (["--group", "g.html", "--config", "hybrid"], "needs cued fNIRS trials"),
        (["absent", "--group", "g.html"], "There is no file absent"),
    ],
)
def test_mistakes(cli, words, remedy):
    people(1)
    assert remedy in cli.error("report", "lab", *words)


def test_twenty_real_people_with_hbo_alone(cli, data):
    flags = "--classes", "addition,rest", "--window", 2, 20
    cli.ok("report", data / "addition", "--group", "g.html", *flags)
    assert_agrees_with_statsmodels("class")
    assert table("-accuracy")["balanced_accuracy"].count() == 20
    assert "not on a head" in page()
