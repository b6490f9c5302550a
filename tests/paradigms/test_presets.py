from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from stand_ins.made_up import SHORT, blocks, fast_session, run_listening, small_cap, write_snirf

from fnirs_bci import UserError, load_config, load_model
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.protocol.scenes import Choice, Fixation, Message, Options, Ready
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session

BRIEF = {
    "four-choice": ["protocol.n_questions=2"],
    "motor-imagery": ["protocol.trials_per_class=1"],
    "arithmetic": ["protocol.trials_per_class=1"],
    "bar-strategy": ["protocol.n_trials=2"],
    "bar": ["protocol.n_trials=2"],
    "basket": ["protocol.n_trials=2"],
}
SOME = "features.pairs=[1, 5, 9, 13, 20, 24, 28, 32]"  # a search over all takes a minute


def brief(preset):
    family = preset.removesuffix("-published")
    return BRIEF[family] + ["protocol.calibration_trials_per_class=3"] * (family != "bar-strategy")


def of_kind(events, kind):
    return [event for event in events if isinstance(event, kind)]


def scene_lengths(events):
    shown = [event for event in events if isinstance(event, ev.SceneShown | ev.Ended)]
    return [(type(a.scene), round(b.time_s - a.time_s, 6)) for a, b in pairwise(shown)]


@pytest.mark.parametrize("preset", ["four-choice", "motor-imagery", "arithmetic", "basket"])
@pytest.mark.slow
def test_the_virtual_subject_is_above_chance(tmp_path, preset):
    for seed in range(2):
        result = fast_session(tmp_path, preset, [], seed=seed, tick_s=30).run()
        assert result.score.accuracy > result.score.chance_limit
    assert all(decision.agrees for decision in decide_again(load_session(result.folder)))


@pytest.mark.parametrize(
    ("preset", "overrides"),
    [
        ("four-choice", ["protocol.n_questions=68", "protocol.most_tries=1"]),
        ("motor-imagery", ["protocol.trials_per_class=34", "features.search=window"]),
        ("arithmetic", ["protocol.trials_per_class=34", "features.search=pair"]),
        ("basket", ["protocol.n_trials=68"]),
    ],
)
@pytest.mark.slow
def test_no_response_is_at_chance(tmp_path, preset, overrides):
    overrides = [*overrides, "protocol.calibration_trials_per_class=8", "sim.rate_hz=2"]
    overrides += [small_cap(tmp_path)] * (preset != "basket")
    scores = [
        fast_session(tmp_path, preset, overrides, seed=seed, source="sim:null", tick_s=30)
        .run()
        .score
        for seed in range(3)
    ]
    chance = 1 / len(scores[0].classes)
    assert sum(len(score.scored) for score in scores) == 204
    assert abs(np.mean([s.accuracy for s in scores]) - chance) < 2.576 * np.sqrt(
        chance * (1 - chance) / 204
    )


@pytest.mark.slow
def test_published_four_choice_timing(tmp_path):
    _, events = run_listening(
        fast_session(tmp_path, "four-choice-published", [small_cap(tmp_path)], tick_s=20)
    )
    trials = of_kind(events, ev.CueGiven)
    assert Counter(trial.label for trial in trials) == dict.fromkeys("ABCD", 40)
    expected_s = [1660 * run + 60 + 40 * n + 30 for run in range(4) for n in range(40)]
    assert [trial.onset_s for trial in trials] == pytest.approx(expected_s)
    assert scene_lengths(events)[:4] == [
        (Fixation, 80),
        (Options, 10),
        (Options, 10),
        (Fixation, 20),
    ]


def test_published_motor_imagery_timing(tmp_path):
    _, events = run_listening(fast_session(tmp_path, "motor-imagery-published", []))
    trials = of_kind(events, ev.CueGiven)
    assert [(t.onset_s, t.duration_s) for t in trials] == [(20 + 50 * n, 10) for n in range(40)]


@pytest.mark.slow
def test_published_arithmetic_timing_and_pair(tmp_path):
    result, events = run_listening(fast_session(tmp_path, "arithmetic-published", []))
    tasks, rests = (
        [t for t in of_kind(events, ev.CueGiven) if t.label == label] for label in ("task", "rest")
    )
    assert (len(tasks), {t.duration_s for t in tasks}, len(result.score.predictions)) == (
        24,
        {12},
        16,
    )
    assert (
        set(np.diff([t.onset_s for t in tasks[:16]]))
        == set(np.diff([t.onset_s for t in tasks[16:]]))
        == {40}
    )
    assert {r.onset_s - t.onset_s for t, r in zip(tasks, rests, strict=True)} == {16}
    model = load_model(result.folder)
    first, second = (
        model.montage.pair(model.pair_names[group[0]]).region
        for group in model.decoder.space.groups
    )
    assert (first, second[:12], model.decoder.space.value_at_s in range(10, 15)) == (
        "anterior_prefrontal",
        "dorsolateral",
        True,
    )


def test_one_channel_arithmetic_timing_and_the_fixed_pair(tmp_path):
    fixed = ["features.search=none", "features.pairs=[47, 28]", "features.value_at_s=12"]
    overrides = [*brief("arithmetic"), "protocol.timing=one-channel", *fixed]
    result, events = run_listening(fast_session(tmp_path, "arithmetic-published", overrides))
    assert scene_lengths(events)[1:5] == [
        (Ready, 2),
        (Message, 10),
        (Fixation, 28),
        (Ready, 2),
    ]
    model = load_model(result.folder)
    assert [model.montage.pair(n).region for n in model.pair_names] == [
        "anterior_prefrontal",
        "dorsolateral_left",
    ]


@pytest.mark.parametrize(("preset", "n_tasks"), [("bar-strategy", 40), ("bar", 20), ("basket", 20)])
def test_neurofeedback_has_the_thesiss_trials_and_beeps(tmp_path, preset, n_tasks):
    by_hand = [
        "feedback.direction=down",
        "feedback.gain_per_um=1",
        "feedback.boundary_um=0",
        "sim.rate_hz=2",
    ]
    _, events = run_listening(fast_session(tmp_path, f"{preset}-published", by_hand))
    trials = of_kind(events, ev.CueGiven)
    labels = [trial.label for trial in trials]
    assert (len(trials), labels.count("task"), {trial.duration_s for trial in trials}) == (
        40,
        n_tasks,
        {8},
    )
    pauses_s = np.diff([trial.onset_s for trial in trials]) - 16
    assert 5 <= pauses_s.min() < pauses_s.max() - 3 <= 7
    beeps = [name for label in labels for name in ("beep" if label == "task" else "double", "low")]
    assert [sound.name for sound in of_kind(events, ev.SoundPlayed)] == beeps
    fed = Counter(sample.trial for sample in of_kind(events, ev.LevelShown))
    assert fed == {n: 16 for n, label in enumerate(labels) if label == "task" or preset == "basket"}


@pytest.mark.parametrize("preset", [*BRIEF, *(f"{name}-published" for name in [*BRIEF][:3])])
@pytest.mark.slow
def test_every_preset_runs_on_screen(cli, qapp, monkeypatch, preset):
    monkeypatch.setattr("fnirs_bci.gui.subject.window._LAST_LOOK_MS", 0)
    flags = [word for setting in brief(preset) for word in ("--set", setting)]
    result = cli.json(
        "run", preset, "--fast", *flags, "--set", "sim.rate_hz=2", "--set", "output.report=false"
    )
    assert (result["ending"], result["trials"] >= 2) == ("completed", True)


@pytest.mark.parametrize("preset", BRIEF)
def test_every_preset_runs_on_another_montage(tmp_path, preset):
    rows = [f"S{n},D{n},{30 if n else 8}" for n in range(7)]
    (tmp_path / "cap.csv").write_text("\n".join(["source,detector,distance_mm", *rows]))
    overrides = [*brief(preset), f"input.montage='{tmp_path / 'cap.csv'}'"]
    result = fast_session(tmp_path, preset, overrides).run()
    assert len(load_model(result.folder).pair_names) == 6
    assert sum(p.decision.predicted is not None for p in result.score.predictions) >= 2


@pytest.mark.parametrize("preset", ["basket", "bar", "motor-imagery", "arithmetic"])
def test_a_files_events_cue_any_paradigm_of_two_classes(cli, preset):
    write_snirf("run.snirf", *blocks())
    cli.ok("train", "run.snirf", "--model", "m.json", "--window", 2, 8)
    result = cli.json(
        "run", preset, "--source", "run.snirf", "--model", "m.json", "--fast", "--headless"
    )
    assert (result["trials"], result["accuracy"]) == (16, 1)
    levels = [
        sample.level for sample in load_session(Path(result["session"])).all_of(ev.LevelShown)
    ]
    assert len(levels) == {"basket": 16 * 80, "bar": 8 * 80}.get(preset, 0)


@pytest.mark.slow
def test_an_unsure_question_is_asked_again_with_the_evidence_added(tmp_path):
    overrides = [
        "protocol.calibration_trials_per_class=20",
        "protocol.n_questions=8",
        "answers.confidence=0.9",
    ]
    result, events = run_listening(fast_session(tmp_path, overrides=overrides))
    decisions = {e.trial: e.decision for e in of_kind(events, ev.TrialDecided)}
    repeated = {trial.repeats for trial in of_kind(events, ev.CueGiven)} - {None}
    assert {decisions[trial].withheld for trial in repeated} == {"unsure"}
    assert any(decisions[trial + 1].answer for trial in repeated)
    assert all(d.confidence >= 0.9 for d in decisions.values() if d.answer)
    assert len(result.results.entries) == 8 == len(decisions) - len(repeated)
    labels = {e.trial: e.label for e in of_kind(events, ev.TrialLabelled)}
    assert all(labels[trial] == labels[trial + 1] for trial in repeated)
    assert all(decision.agrees for decision in decide_again(load_session(result.folder)))
    (trained,) = of_kind(events, ev.ModelTrained)
    assert trained.report.above_chance == ("NOT" not in trained.report.verdict)


@pytest.mark.slow
def test_a_subjects_earlier_sessions_add_to_the_calibration(tmp_path):
    def n_learnt(seed, subject="P1", **arguments):
        result = fast_session(tmp_path, subject=subject, seed=seed, **arguments).run()
        return sum(load_model(result.folder).training_trials.values())

    assert [n_learnt(1), n_learnt(2), n_learnt(3)] == [8, 20, 32]
    assert n_learnt(4, "P2") == n_learnt(5, "") == n_learnt(6, source="sim:null") == 8
    assert n_learnt(3) == 32  # not the session that holds these very trials
    assert n_learnt(7, overrides=[*SHORT, "calibration.earlier_sessions=1"]) == 20


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "Müde?\r\n\r\nWarm, oder kalt?\r\n".encode("cp1252"),
            [("Müde?", None), ("Warm, oder kalt?", None)],
        ),
        (
            b'"Warm, or cold?",\n=1+1 <b>?,\n',
            [("Warm, or cold?", None), ("=1+1 <b>?", None)],
        ),
        (
            "My list\nFrage;Antwort\nMüde?;JA\nKalt?;\n".encode("utf-8-sig"),
            [("Müde?", "yes"), ("Kalt?", None)],
        ),
        ("質問\n痛いですか\uff1f\tno\n".encode("utf-16"), [("痛いですか\uff1f", "no")]),
    ],
)
def test_questions_as_people_save_them(tmp_path, content, expected):
    (tmp_path / "q.csv").write_bytes(content)
    config = load_config("yes-no", [f"protocol.questions_file='{tmp_path / 'q.csv'}'"])
    assert [(q.text, q.answer) for q in config.new_paradigm(0).questions] == expected


def test_four_choice_questions_with_and_without_known_answers(tmp_path):
    path = tmp_path / "q.csv"
    overrides = [
        *brief("four-choice"),
        f"protocol.questions_file='{path}'",
        "protocol.most_tries=1",
    ]
    path.write_text(
        "Question,A,B,C,D,Answer\nDrink?,Tea,Milk,Juice,None,juice\nPain?,Head,Back,Arm,Leg,\n"
    )
    result, events = run_listening(fast_session(tmp_path, "four-choice", overrides))
    assert [row.question for row in result.results.entries] == ["Drink?", "Pain?"]
    assert result.score.predictions[0].label == "C"
    scenes = (event.scene for event in of_kind(events, ev.SceneShown))
    assert {scene.question for scene in scenes if isinstance(scene, Choice)} == {
        "Pain?\nA: Head\nB: Back\nC: Arm\nD: Leg"
    }
    for content, words in [
        ("Drink?,Tea\n", "line 1.*missing or blank"),
        ("question,a,b,c,d,answer\nq,1,2,3,4,E", "'E' is none of"),
        ("item,a,b,c,d,answer\nq,1,2,3,4,A", "without a column 'question'"),
        ("", "no questions"),
    ]:
        path.write_text(content)
        with pytest.raises(UserError, match=words):
            fast_session(tmp_path, "four-choice", overrides)
