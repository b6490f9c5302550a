import shutil
from pathlib import Path

import pytest
from stand_ins.made_up import PICTURE
from stand_ins.studies import BLOCKS, make_study, run_visit, visit_session
from stand_ins.tables import flags

from fnirs_bci import UserError, load_config
from fnirs_bci.config.loading import preset_names
from fnirs_bci.study.enrolment import enrol
from fnirs_bci.study.folder import Study
from fnirs_bci.study.progress import Progress

QUICK = ("--headless", "--fast")


def due(cli, folder="s"):
    return [each["due"] for each in cli.json("study", "status", folder)["participants"]]


@pytest.fixture
def study(cli):
    made = ("study", "init", "s", "--protocol", "blocks", "--participants", 2, "--visits", 2)
    assert "accidental look" in cli.ok(*made, "--sham", *flags(BLOCKS[1])).out
    assert "not empty" in cli.error(*made)
    return Study.open(Path("s"))


@pytest.mark.parametrize("preset", preset_names())
def test_any_preset_is_locked_as_it_is(tmp_path, preset):
    study = make_study(tmp_path / "s", (preset, []), 1, 1, has_sham=False)
    assert study.config().to_tables("sim") == load_config(preset).to_tables("sim")


def test_the_files_of_a_protocol_go_with_it_and_cannot_be_changed(tmp_path):
    (picture := tmp_path / "a.svg").write_bytes(PICTURE)
    make_study(tmp_path / "s", ("blocks", [f"protocol.conditions.2.picture='{picture}'"]), 2, 1)
    picture.unlink()
    study = Study.open((tmp_path / "s").rename(tmp_path / "moved"))
    assert len(study.config().new_paradigm(0).pictures) == 1
    study.config().protocol.conditions[1].picture.write_bytes(PICTURE + b" ")
    with pytest.raises(UserError, match="has changed since it was locked"):
        study.config()


def test_sham_needs_feedback_and_a_failed_start_leaves_the_folder_free(cli):
    made = ("study", "init", "s", "--participants", 2, "--visits", 1, "--protocol")
    assert "no feedback" in cli.error(*made, "scan", "--sham")
    assert "Cannot read" in cli.error(*made, "blocks", "--set", "protocol.conditions.1.picture=a")
    cli.ok(*made, "scan")


def test_mistakes_at_the_start_of_a_visit(cli, study):
    def refusal(*arguments):
        return cli.error("run", "--study", "s", *QUICK, *arguments)

    assert "from P01 to P02" in refusal("--subject", "P1")
    assert "No participant is named" in refusal()
    assert "Leave out the preset" in refusal("bar", "--subject", "P01")
    for setting in ("protocol.runs.1.block_s=20", "chain.lowpass_hz=0.1"):
        assert f"{setting.partition('=')[0]} cannot be" in refusal(
            "--subject", "P01", "--set", setting
        )
    assert "not a study" in cli.error("run", "--study", "other", "--subject", "P01")
    assert "Give a preset" in cli.error("run")
    assert not study.sessions.exists()
    free = flags(["screen.language=de", "sim.noise=2", "features.leave_out=[1]"])
    assert (
        "P01 has not begun" in cli.ok("run", "--study", "s", "--subject", "p02", *QUICK, *free).err
    )
    assert due(cli) == [1, 2]


@pytest.mark.slow
def test_a_failed_visit_is_due_again_and_a_completed_one_can_be_repeated(cli, study):
    (stopped := visit_session(study, "P01")).stop()
    assert "in a session" in cli.error("run", "--study", "s", "--subject", "P01", *QUICK)
    stopped.run()
    assert "due for visit 1 of 2 again" in cli.ok("study", "status", "s").out
    for visit in (1, 2):
        assert cli.json("run", "--study", "s", "--subject", "P01", *QUICK)["visit"] == visit
    assert "has had their last visit" in cli.error(
        "run", "--study", "s", "--subject", "P01", *QUICK
    )
    assert Progress(study).of("P01").guess in ("own", "other", "unsure")
    assert "needs a reason" in cli.error("study", "repeat", "s", "P01", "--reason", " ")
    cli.ok("study", "repeat", "s", "P01", "--reason", "The cap slipped")
    assert due(cli) == [2, 1]
    cli.ok("study", "accept", "s", "P01", "--reason", "It had not")
    cli.ok("study", "withdraw", "s", "P02", "--reason", "Moved away")
    assert due(cli) == [None, None]
    assert "has withdrawn (Moved away)" in cli.error("run", "--study", "s", "--subject", "P02")
    assert len([*study.sessions.iterdir()]) == 3


def test_a_crashed_visit_does_not_count(cli, study):
    folder = run_visit(study, "P01").folder
    (folder / "visit.json").unlink()
    content = (folder / "recording.xdf").read_bytes()
    (folder / "recording.xdf").write_bytes(content[: len(content) // 2])
    assert "Counts: no, interrupted" in cli.ok("study", "status", "s").out
    assert due(cli) == [1, 1]


@pytest.mark.slow
def test_either_of_two_failed_sessions_can_be_accepted_and_the_report_says_so(cli, study):
    folders = [run_visit(study, "P01").folder]
    cli.ok("study", "repeat", "s", "P01", "--reason", "The cap slipped")
    folders.append(run_visit(study, "P01").folder)
    for folder in folders:
        (folder / "visit.json").write_text('{"ending": "stopped", "trials": 5}')
    assert "ended after 5 trials" in cli.ok("study", "status", "s").out
    cli.ok("study", "accept", "s", "P01", "--reason", "Enough", "--session", folders[0])
    assert Progress(study).of("P01").visits[1].entry.folder.name == folders[0].name
    assert "ended early: P01's visit 1" in cli.ok("study", "report", "s", "--unblind").out
    again = cli.ok("run", "--study", "s", "--subject", "P01", *QUICK).err
    assert ("the same person?" in again, "has been unblinded" in again) == (True, True)
    assert "has answered on the screen" in cli.error("study", "guess", "s", "P01", "own")


def test_a_rehearsal_in_simulation_does_not_use_up_a_persons_visit(study):
    run_visit(study, "P01")
    assert [enrol(study, study.config(), "P01", s).stamp.visit for s in ("sim", "lsl")] == [2, 1]


@pytest.mark.slow
def test_an_amendment_is_recorded_and_the_report_says_so(cli, study):
    run_visit(study, "P01")
    assert "changes nothing" in cli.error("study", "amend", "s", "--reason", "None")
    amended = cli.ok(
        "study", "amend", "s", "--reason", "<b>Too hard", "--set", "protocol.scale_um=2"
    )
    assert "version 2, in protocol.scale_um (from 1.0 to 2.0)" in amended.out
    assert run_visit(study, "P01").stored.tables["protocol"]["scale_um"] == 2
    assert "was amended" in cli.ok("study", "report", "s", "--unblind").out
    assert "&lt;b&gt;Too hard" in Path("s/results/report.html").read_text("utf-8")
    cli.ok("report", *study.sessions.iterdir())
    assert "before: protocol.scale_um" in (study.sessions / "learning-curve.html").read_text(
        "utf-8"
    )


def test_two_computers_are_brought_together(cli, study):
    laptop = Study.open(shutil.copytree(study.folder, Path("laptop")))
    run_visit(study, "P01")
    run_visit(laptop, "P02")
    run_visit(laptop, "P01", seed=2)  # by mistake, as it was not known there
    cli.ok("study", "amend", "laptop", "--reason", "Louder", "--set", "protocol.scale_um=2")
    merged = cli.ok("study", "merge", "s", "laptop").out
    for words in ("New sessions: 2.", "log: 1.", "of the protocol: 2.", "session counts: 1."):
        assert words in merged
    assert "New sessions: 0." in cli.ok("study", "merge", "s", "laptop").out
    assert (due(cli), study.config().protocol.scale_um) == ([2, 2], 2)
    assert "a second session of that visit" in cli.ok("study", "status", "s").out
    for folder, scale_um in (("s", 3), ("laptop", 4)):
        cli.ok(
            "study", "amend", folder, "--reason", "Again", "--set", f"protocol.scale_um={scale_um}"
        )
    assert "amended differently" in cli.error("study", "merge", "s", "laptop")
    make_study(Path("other"), BLOCKS, 2, 2)
    assert "another study" in cli.error("study", "merge", "s", "other")
