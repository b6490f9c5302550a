import json
import re
from pathlib import Path

import numpy as np
import pytest
from stand_ins.stored import as_stored
from stand_ins.studies import BAR, BLOCKS, make_study, visit_session

from fnirs_bci.protocol.scenes import Basket
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_events
from fnirs_bci.study.enrolment import donor_of
from fnirs_bci.study.folder import Study
from fnirs_bci.study.progress import Progress
from fnirs_bci.study.randomisation import randomise


def without_names(text):
    """Drop what differs between any two sessions: codes, dates and sealed notes."""
    return re.sub(r"P0\d|\d{4}-\d\d-\d\d[_ T][\d:+]+|(?<=yoke = \")\w{24}", "", text)


def without_levels(event):
    stored = as_stored(event)
    return {key: type(value) if key == "shown" else value for key, value in stored.items()}


@pytest.mark.slow
@pytest.mark.parametrize("protocol", [BLOCKS, BAR], ids=["blocks", "bar"])
def test_nothing_tells_the_groups_of_a_study_of_six_apart(cli, protocol):
    """All six have the same signal, so any output that differs has told the group."""
    study = make_study(Path("s"), (protocol[0], [*protocol[1], "sim.learning=0"]), 6, 2)
    assert [*study.groups.values()].count("sham") == 3
    for visit in (1, 2):
        told, sizes = set(), {"real": [], "sham": []}
        for code in study.codes:
            arguments = ("--study", "s", "--subject", code, "--headless", "--fast", "--seed", visit)
            ran = cli.ok("run", *arguments, "--json")
            folder = Path(json.loads(ran.out)["session"])
            commands = [("replay", "--headless"), ("replay", "--verify"), ("evaluate",), ("info",)]
            commands += [("report",)] * (visit == 2 and code in ("P01", "P02"))
            replies = [ran, *(cli(command[0], folder, *command[1:]) for command in commands)]
            assert [reply.status for reply in replies[:5]] == [0, 0, 0, 2, 0]
            texts = [reply.out + reply.err for reply in replies[:5]]
            texts += [path.read_text("utf-8") for path in sorted(folder.glob("*.t[so][vm]*"))]
            texts += [(folder / "visit.json").read_text("utf-8")]
            texts += [str([*map(without_levels, load_events(folder))])]
            told.add(without_names("".join(texts)))
            assert "sham" not in "".join(texts).replace("study report", "")
            sizes[study.groups[code]].append((folder / "recording.xdf").stat().st_size)
        assert len(told) == 1
        assert np.mean(sizes["sham"]) == pytest.approx(np.mean(sizes["real"]), rel=0.001)
    pages = [path.read_text("utf-8") for path in Path("s/sessions").glob("*/report.html")]
    assert len({without_names(re.sub(r'src="data[^"]*"', "", page)) for page in pages}) == 1
    assert study.groups["P01"] != study.groups["P02"]
    assert ("gives no outcome" in pages[0], 'alt="averages"' in pages[0]) == (True, False)
    status = cli.ok("study", "status", "s").out.splitlines()[1:]
    assert len({*map(without_names, status)}) <= 3
    cli.ok("study", "report", "s")
    for path in ("s/progress.html", "s/study.toml"):
        assert not re.search("sham|real", Path(path).read_text("utf-8"))
    assert not Path("s/results").exists()


def test_listeners_hear_the_shown_level_and_no_outcome(tmp_path):
    session, events = visit_session(make_study(tmp_path / "s", BAR, 2, 1), "P01"), []
    session.listeners.append(events.append)
    result = session.run()
    levels = [event for event in events if isinstance(event, ev.LevelShown)]
    assert {(event.shown is None, event.level) for event in levels} == {(False, None)}
    decisions = [event for event in events if isinstance(event, ev.TrialDecided)]
    assert {(e.decision.predicted, e.decision.level, e.true) for e in decisions} == {(None,) * 3}
    assert (result.to_json()["accuracy"], result.to_json()["predictions"]) == (None, [])
    assert "t" not in result.to_json()["results"]


def test_the_basket_shows_no_score_which_would_match_the_donors(tmp_path):
    study = make_study(tmp_path / "s", ("basket", BAR[1]), 2, 1)
    session, events = visit_session(study, "P01"), []
    session.listeners.append(events.append)
    for told in (load_events(session.run().folder), events):
        scenes = [event.scene for event in told if isinstance(event, ev.SceneShown)]
        assert {(s.score, s.hits) for s in scenes if isinstance(s, Basket)} == {("", ())}


def levels_by_condition(folder, field):
    events = load_events(folder, with_secrets=True)
    labels = {event.trial: event.label for event in events if isinstance(event, ev.CueGiven)}
    samples = [event for event in events if isinstance(event, ev.TrialLevelShown)]
    return np.array([getattr(e, field) for e in sorted(samples, key=lambda e: labels[e.trial])])


def test_sham_is_yoked_visit_by_visit_and_made_up_until_there_is_a_donor(six):
    progress, donors = Progress(Study.open(six)), []
    for code, group in progress.study.groups.items():
        for visit, attempt in progress.participants[code].visits.items():
            shown = levels_by_condition(attempt.entry.folder, "shown")
            own = levels_by_condition(attempt.entry.folder, "level")
            assert np.array_equal(shown, own) == (group == "real")
            if group == "sham":
                donors.append(donor := donor_of(progress, attempt))
            if group == "sham" and donor:
                assert progress.study.groups[donor] == "real"
                theirs = progress.participants[donor].visits[visit].entry.folder
                np.testing.assert_allclose(shown, levels_by_condition(theirs, "level"), atol=0.15)
    assert donors[:2] == ["", ""]
    assert all(donors[2:])


def test_the_groups_are_balanced_throughout_and_differ_between_studies():
    lists = [randomise(20, seed) for seed in range(50)]
    leads = np.cumsum(np.where(np.array(lists) == "real", 1, -1), axis=1)
    assert (np.abs(leads).max(), {*leads[:, -1]}) == (2, {0})
    assert 15 < (leads[:, 0] > 0).sum() < 35
    assert len({tuple(randomise(40, None)) for _ in range(3)}) == 3
    assert sorted(map(randomise(7, 1).count, ("real", "sham"))) == [3, 4]


def test_a_blind_session_is_not_analysed_until_the_study_is_unblinded(cli, six):
    folder, other = sorted((six / "sessions").iterdir())[:2]
    for command in (
        ("train", folder, "--model", "m.json"),
        ("report", six / "sessions", "--group", "g.html"),
        ("correlate", folder, other),
        ("evaluate", folder / "recording.snirf"),
        ("convert", folder, "copy.snirf"),
        ("run", "blocks", "--source", folder, "--headless", "--fast"),
    ):
        assert "is of a blind study" in cli.error(*command)
    Progress(Study.open(six)).unblind()
    cli.ok("report", folder)
    assert "Up and down" in (folder / "report.html").read_text("utf-8")
    assert "is of a blind study" in cli.error("evaluate", folder.rename(six.parent / "moved"))
