"""What each released format stored must go on opening, whole. Never change the files: add a folder
for a new format, and a migration. They are simulated."""

import shutil
import tomllib
from datetime import date
from pathlib import Path

import pytest
from stand_ins.orthoses import DEVICES
from stand_ins.paths import FORMAT_1, FORMAT_2, FORMAT_3, FORMAT_4, FORMAT_5, FORMAT_6, FORMAT_7

from fnirs_bci import load_config, load_model
from fnirs_bci.store.stored_session import load_session


def test_a_session_opens_and_decides_as_it_did(cli):
    shutil.copytree(FORMAT_1 / "session", "session")
    facts = cli.json("info", "session")
    assert (facts["n_pairs"], facts["events"], facts["simulated"]) == (1, {"no": 3, "yes": 5}, True)
    assert "2 of 2 decisions" in cli.ok("replay", "session", "--verify").out
    assert cli.json("evaluate", "session", "--model", "session")["trials"] == 8
    cli.ok("report", "session")
    assert cli.json("info", "session/recording.snirf")["n_samples"] == facts["n_samples"]


def test_what_format_2_stored_opens_and_decides_as_it_did(cli):
    shutil.copytree(FORMAT_2 / "session", "session")
    assert "2 of 2 decisions" in cli.ok("replay", "session", "--verify").out
    assert load_model("session").subjects == ("simulated",)
    assert load_model(FORMAT_2 / "hybrid.json").switch.signature is not None


def test_what_format_3_stored_opens_and_decides_as_it_did(cli):
    shutil.copytree(FORMAT_3 / "session", "session")
    assert "6 of 6 decisions" in cli.ok("replay", "session", "--verify").out
    assert load_model("session").control is not None
    assert load_model(FORMAT_3 / "borrowed.json").donors == ("D1", "D2", "D3")


def test_what_format_4_stored_opens_and_decides_as_it_did(cli):
    shutil.copytree(FORMAT_4 / "session", "session")
    assert "4 of 4 decisions" in cli.ok("replay", "session", "--verify").out
    assert "intensity" in load_model("session").recipe.features.signals
    with_step = load_model(FORMAT_4 / "step-and-dip.json").recipe
    assert with_step.cleaning.steps == {"limit": {"most_um_per_s": 2.0}}
    assert with_step.dip.shift_s == 2.8


def test_what_format_5_stored_opens_and_decides_as_it_did(cli):
    shutil.copytree(FORMAT_5 / "session", "session")
    assert "6 of 6 decisions" in cli.ok("replay", "session", "--verify").out
    assert load_model("session").tasks == ("sing in your head",)
    shutil.copytree(FORMAT_5 / "coins", "coins")
    assert "30 of 30 decisions" in cli.ok("replay", "coins", "--verify").out
    assert load_model("coins").decoder.continuous is not None


def test_what_format_6_stored_opens_and_decides_as_it_did(cli):
    shutil.copytree(FORMAT_6 / "session", "session")
    assert "19 of 19 decisions" in cli.ok("replay", "session", "--verify").out
    assert load_model("session").trained == date(2026, 12, 25)
    assert "The best task is 'sing'" in load_session(Path("session")).results.remark
    assert load_model(FORMAT_5 / "coins").trained is None


def test_what_format_7_stored_opens_without_its_plug_in():
    recipe = load_model(FORMAT_7 / "session").recipe
    assert (recipe.classifier.plugin, recipe.dip.outer_ratio) == ("kernel-svm", 0.4)


def test_a_study_of_format_1_verifies_goes_on_and_can_be_unblinded(cli):
    (session,) = shutil.copytree(FORMAT_7 / "study", Path("study")).glob("sessions/*")
    assert "6 of 6 decisions" in cli.ok("replay", session, "--verify").out
    assert (
        cli.json("run", "--study", "study", "--subject", "P02", "--headless", "--fast")["visit"]
        == 1
    )
    cli.ok("study", "report", "study", "--unblind")
    assert "P01\tsham\t1\ttrain\tup" in Path("study/results/regulation.tsv").read_text("utf-8")


@pytest.mark.parametrize("device_type", DEVICES)
def test_the_orthosis_answers_as_protocol_2_did(device_type):
    device, lines = (
        device_type(),
        (FORMAT_2 / "orthosis.txt").read_bytes().splitlines(keepends=True),
    )
    assert [device.exchange(request, 0) for request in lines[::2]] == lines[1::2] != []


def test_a_configuration_keeps_every_value():
    path = FORMAT_1 / "session/config.toml"
    stored, now = (
        tomllib.loads(path.read_text(encoding="utf-8")),
        load_config(path).to_tables("sim"),
    )

    stored["input"]["montage"] = str(path.with_name("cap.csv"))  # paths count from the file

    def kept(then, now):
        if isinstance(then, dict):
            return all(kept(value, now[key]) for key, value in then.items())
        return then == now

    assert kept({k: v for k, v in stored.items() if k not in ("session", "version")}, now)


@pytest.mark.parametrize(
    ("name", "words"), [("hybrid", "switch's threshold"), ("initial-dip", "early route")]
)
def test_the_other_kinds_of_model_open(name, words):
    assert words in load_model(FORMAT_1 / f"{name}.json").summary


def test_true_answers_of_format_1_still_relabel_their_session(cli):
    shutil.copytree(FORMAT_2 / "session", "session")
    before = cli.json("info", "session")["events"]
    shutil.copy(FORMAT_2 / "true-answers.json", "session")
    after = cli.json("info", "session")["events"]
    assert (sum(after.values()), after["yes"] < before["yes"]) == (sum(before.values()) - 1, True)
