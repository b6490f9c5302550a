import json
import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_ind
from stand_ins.checks import assert_valid_bids
from stand_ins.studies import BAR, make_study, run_visit
from statsmodels.formula.api import mixedlm

from fnirs_bci.offline.study.growth import Observation, growth
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.store.stored_session import load_events
from fnirs_bci.study import journal
from fnirs_bci.study.folder import Study
from fnirs_bci.study.progress import Progress


def made_up(seed, effect=0.0, n_visits=5, n_people=20):
    rng, rows = np.random.default_rng(seed), []
    for person in range(n_people):
        group, (start, slope) = ("real", "sham")[person % 2], rng.normal((0.3, 0.02), (0.2, 0.08))
        slope += effect * (group == "real")
        values = start + slope * np.arange(n_visits) + rng.normal(0, 0.1, n_visits)
        rows += [Observation(f"P{person}", group, n, v) for n, v in enumerate(values.tolist(), 1)]
    return rows


def test_with_every_visit_the_test_is_a_t_test_of_the_peoples_slopes():
    slopes = [
        np.polyfit(range(5), [o.value_um for o in made_up(0, 0.1)[n : n + 5]], 1)[0]
        for n in range(0, 100, 5)
    ]
    theirs, ours = ttest_ind(slopes[::2], slopes[1::2]), growth(made_up(0, 0.1))
    effect = ours.effects[0]
    assert (effect.t, effect.degrees, *effect.interval_um) == pytest.approx(
        (theirs.statistic, theirs.df, *theirs.confidence_interval()), rel=2e-3
    )
    assert ours.size.value == pytest.approx(theirs.statistic * 0.2**0.5 * (1 - 3 / 71))


def test_with_missing_visits_it_agrees_with_a_formula_on_the_table():
    rows = [row for n, row in enumerate(made_up(1, 0.1)) if n not in (3, 4, 17, 41, 42, 43, 44)]
    frame = pd.DataFrame(rows).assign(real=lambda rows: rows.group == "real")
    with warnings.catch_warnings(record=True):
        warnings.simplefilter("always")
        theirs = mixedlm(
            "value_um ~ real * visit", frame, groups="subject", re_formula="~visit"
        ).fit()
    effect, name = growth(rows).effects[0], "real[T.True]:visit"
    assert (effect.estimate_um, effect.standard_error_um) == pytest.approx(
        (theirs.params[name], theirs.bse[name]), rel=5e-3
    )


def test_one_visit_two_visits_one_group_and_too_few_people():
    assert [effect.name for effect in growth(made_up(2, n_visits=1)).effects] == ["group"]
    assert not growth(made_up(2, n_visits=2)).has_random_slopes
    alone = growth([row for row in made_up(2, 0.2) if row.group == "real"])
    assert [(e.name, e.degrees, e.p_value < 0.01) for e in alone.effects] == [("visit", 9, True)]
    assert growth(made_up(2, n_people=3)) is growth([]) is None


@pytest.mark.slow
def test_the_unblinded_report_has_each_persons_own_regulation(cli, six):
    cli.ok("study", "repeat", six, "P06", "--reason", "Asleep")
    cli.ok("study", "withdraw", six, "P06", "--reason", "=Moved")
    cli.ok("study", "guess", six, "P06", "other")
    assert "µM a visit" in cli.ok("study", "report", six, "--unblind").out
    study = Study.open(six)
    assert [each.visits_done for each in study.entries(journal.Unblinded)] == [11]
    table = pd.read_csv(six / "results/regulation.tsv", sep="\t")
    assert [*table.columns[:7]] == [
        "subject",
        "group",
        "visit",
        "run",
        "condition",
        "hbo_um",
        "hbr_um",
    ]
    assert (len(table), dict(zip(table.subject, table.group, strict=True))) == (44, study.groups)
    folder = Progress(study).of("P01").visits[2].entry.folder  # of the sham group
    own = BlockLog(load_events(folder)).regulation().runs[0].conditions
    rows = table.query("subject == 'P01' and visit == 2 and run == 'train'")
    assert [*rows.hbo_um] == pytest.approx([each.hbo_um for each in own])
    visits = pd.read_csv(six / "results/visits.tsv", sep="\t")
    assert visits.regulation_um[1] == pytest.approx(own[0].hbo_um - own[1].hbo_um)
    page = (six / "results/report.html").read_text("utf-8")
    for words in (
        "Dropped out: P06",
        "2 of 5 sham visits",
        "Fisher",
        "2d: whether",
    ):
        assert words in page
    people = pd.read_csv(six / "results/bids/participants.tsv", sep="\t")
    assert [*people.group] == [*study.groups.values()]
    assert_valid_bids(six / "results/bids")


@pytest.mark.slow
def test_a_study_of_the_bar_without_sham_needs_no_unblinding(cli):
    study = make_study(Path("s"), BAR, 2, 2, has_sham=False)
    results = [run_visit(study, code, seed=seed) for seed, code in enumerate(study.codes * 2)]
    assert results[0].to_json()["accuracy"] is not None
    assert "over the visits" in cli.ok("study", "report", "s").out
    table = pd.read_csv("s/results/regulation.tsv", sep="\t")
    means = table.query("run == 'online'").groupby("condition").hbo_um.mean()
    assert (means["task"] < means["rest"] - 0.3, {*table.group}) == (True, {"real"})
    assert (pd.read_csv("s/results/visits.tsv", sep="\t").regulation_um > 0).all()


@pytest.mark.slow
def test_bids_has_groups_sessions_physiology_and_eeg(cli):
    few = [
        "protocol.blocks=0",
        "protocol.switch_trials=4",
        "protocol.calibration_trials_per_class=2",
    ]
    protocol = "hybrid", [*few, "output.report=false", "sim.vital_signs=true"]
    study = make_study(Path("s"), protocol, 1, 1, has_sham=False)
    recording = run_visit(study, "P01").stored.recording
    cli.ok("study", "report", "s")
    session = Path("s/results/bids/sub-P01/ses-01")
    (sidecar,) = session.glob("nirs/*_physio.json")
    assert json.loads(sidecar.read_bytes())["Columns"] == ["pressure", "breathing"]
    (header,) = session.glob("eeg/*_eeg.vhdr")
    raw = mne.io.read_raw_brainvision(header, verbose="error")
    (eeg,) = (c for c in recording.companions if c.info.kind == "eeg")
    np.testing.assert_allclose(1e6 * raw.get_data().T, eeg.samples.values, atol=1e-3)
    assert_valid_bids("s/results/bids")
