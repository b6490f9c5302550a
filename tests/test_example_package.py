"""The manual's package of a lab's own plug-ins, installed as a lab would."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from stand_ins.paths import FORMAT_7, ROOT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("example")]
QUICKLY = "--headless", "--fast", "--json", "--seed", "1"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    shutil.copytree(ROOT / "docs/example", folder / "example")
    install = "install", "--no-deps", "--no-build-isolation", "--target", "site", "./example"
    subprocess.run([sys.executable, "-m", "pip", *install], cwd=folder, check=True)
    return folder / "site"


@pytest.fixture
def python(site, tmp_path):
    def python(*words):
        env = {**os.environ, "PYTHONPATH": str(site)}
        done = subprocess.run(
            [sys.executable, *words], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return python


def test_its_driver_and_paradigm_run(python, tmp_path):
    (tmp_path / "mine.toml").write_text('paradigm = "singing"\n[wave]\nrate_hz = 5\n')
    result = json.loads(python("-m", "fnirs_bci", "run", "mine.toml", "--source=wave", *QUICKLY))
    assert (result["trials"], result["classes"]) == (10, ["sing", "rest"])
    assert (result["simulated"], round(result["sample_rate_hz"], 6)) == (True, 5)


def test_its_step_passes_the_check(python):
    script = "import my_lab, fnirs_bci.plugin as p; p.check_step(my_lab.Limit); print('passed')"
    assert python("-c", script) == "passed\n"


def test_its_step_and_feedback_run_and_the_model_needs_that_step(python, tmp_path, cli):
    settings = 'preset = "bar"\nparadigm = "singing-feedback"\n[cleaning.steps.limit]\n'
    (tmp_path / "mine.toml").write_text(settings)
    result = json.loads(python("-m", "fnirs_bci", "run", "mine.toml", *QUICKLY))
    assert result["trials_scored"] == 10
    model = json.loads((tmp_path / result["session"] / "model.json").read_text())
    assert model["recipe"]["cleaning"]["steps"] == {"limit": {"most_um_per_s": 2}}
    assert "10 of 10" in python("-m", "fnirs_bci", "replay", result["session"], "--verify")
    assert "limit" in (tmp_path / result["report"]).read_text(encoding="utf-8")
    assert "'limit' of cleaning.steps is not" in cli.error("replay", result["session"], "--verify")


def test_its_language_model_spells_and_the_session_verifies_without_it(python, cli, tmp_path):
    own = "protocol.language_model=same-again", "protocol.copy_text=aa", "sim.response_um=2"
    flags = [f"--set={each}" for each in (*own, "sim.rate_hz=2", "output.report=false")]
    result = json.loads(python("-m", "fnirs_bci", "run", "board", *flags, *QUICKLY))
    assert result["results"]["messages"] == ["aa"]
    cli.ok("replay", tmp_path / result["session"], "--verify")


def test_its_script_runs_and_its_classifier_decides_alike_offline_live_and_on_replay(
    python, cli, tmp_path
):
    check = """
import json, runpy, sys, fnirs_bci
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.store.stored_session import load_session
live = runpy.run_path(sys.argv[1])["session"]
offline = fnirs_bci.evaluate([live.folder], model=fnirs_bci.load_model(live.folder))
agree = [each.agrees for each in decide_again(load_session(live.folder))]
stored = load_session(fnirs_bci.load_session(sys.argv[2]).folder)
assert all(each.agrees for each in decide_again(stored))
print(json.dumps([live.to_json(), offline.to_json(), agree]))
"""
    printed = python(
        "-c", check, ROOT / "docs/example/from_recording_to_live.py", FORMAT_7 / "session"
    )
    live, offline, agree = json.loads(printed.splitlines()[-1])
    assert "with the classifier LogisticRegression" in printed
    guesses = [[(p["predicted"], p["onset_s"]) for p in r["predictions"]] for r in (live, offline)]
    assert guesses[0] == guesses[1]
    assert agree == [True] * live["trials"] != []
    model = json.loads((tmp_path / live["session"] / "model.json").read_text())
    assert {*model["classifier"]} == {"settings", "examples", "targets"}
    assert model["recipe"]["classifier"]["settings"] == {"penalty": 1}
    refusal = cli.error("replay", live["session"], "--verify")
    assert "'kernel-svm' of classifier.plugin is not installed" in refusal
