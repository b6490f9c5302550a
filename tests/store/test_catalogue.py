"""Only comparable sessions are pooled, and a model is used only for its own mental task."""

import json
import logging
import re
import shutil
from datetime import datetime
from pathlib import Path

import pytest
from stand_ins.made_up import fast_session

from fnirs_bci import load_model
from fnirs_bci.report.pages import write_reports
from fnirs_bci.store.folder import marked_as_running

SING, TENNIS = "sing in your head", "imagine playing tennis"
SCAN = [
    *("protocol.calibration_trials_per_class=15", "protocol.n_questions=0"),
    "calibration.stop_early=false",
    *("sim.rate_hz=2", "sim.response_um=1.5", "output.report=false"),
]


def scan(out, task=SING, seed=1, **arguments):
    named = [f"protocol.task={task}"] if task else []
    return fast_session(out, "scan", SCAN + named, seed=seed, **{"subject": "P1"} | arguments)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return scan(tmp_path_factory.mktemp("sang")).run().folder


@pytest.fixture
def sang(original, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    return shutil.copytree(original, tmp_path / original.name)


def edit(path, pattern, new):
    text, n_found = re.subn(pattern, new, path.read_text(encoding="utf-8"))
    assert n_found == 1
    path.write_text(text, encoding="utf-8")


def as_an_earlier_release_stored_it(folder):
    edit(folder / "config.toml", r"(played = false\n)task = .*\n", r"\1")
    model = json.loads((folder / "model.json").read_bytes())
    del model["tasks"], model["continuous"], model["recipe"]["classifier"]["continuous"]
    (folder / "model.json").write_text(json.dumps(model | {"version": 4}))


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize(
    ("task", "is_reused"),
    [(SING, True), ("Sing in  your head.", True), (TENNIS, False), ("", False)],
)
@pytest.mark.slow
def test_only_trials_of_the_same_task_are_reused(sang, caplog, task, is_reused, is_old):
    if is_old:
        as_an_earlier_release_stored_it(sang)
    scan(sang.parent, task, seed=2).run()
    assert ("Reusing 30 trials" in caplog.text) == is_reused
    assert (f"Its mental task was '{SING}'" in caplog.text) != is_reused


def test_a_session_that_is_still_running_is_not_reused(sang, caplog):
    with marked_as_running(sang):
        scan(sang.parent, seed=2).run()
    assert ("Reusing" in caplog.text, "still running" in caplog.text) == (False, True)


def test_a_session_from_the_future_is_not_reused(sang, caplog):
    edit(sang / "config.toml", r"started = \d{4}", f"started = {datetime.now().year + 2}")
    scan(sang.parent, seed=2).run()
    assert ("Reusing" in caplog.text, "in the future" in caplog.text) == (False, True)


def test_a_copy_of_a_session_counts_once(sang, caplog):
    shutil.copytree(sang, sang.with_name("copy"))
    scan(sang.parent, seed=2).run()
    assert "Reusing 30 trials from 1 earlier session" in caplog.text


def test_trials_of_another_length_are_not_reused(tmp_path, caplog):
    few = ["protocol.n_trials=0", "protocol.calibration_trials_per_class=3"]
    fast_session(tmp_path, "bar", few, subject="P1").run()
    fast_session(tmp_path, "bar", [*few, "protocol.task_s=20"], subject="P1", seed=2).run()
    assert "Its trials lasted 8 s, and today's last 20 s" in caplog.text


@pytest.mark.parametrize("is_old", [False, True])
def test_a_model_that_is_used_for_another_task_names_both(cli, sang, is_old):
    if is_old:
        as_an_earlier_release_stored_it(sang)

    def cautions(task):
        flags = [word for each in (*SCAN, f"protocol.task={task}") for word in ("--set", each)]
        run = ("run", "scan", "--headless", "--fast", "--subject", "P1", "--model", sang)
        return cli.json(*run, *flags)["cautions"]

    assert cautions(SING) == []
    (caution,) = cautions(TENNIS)
    assert SING in caution
    assert TENNIS in caution


@pytest.mark.slow
def test_models_and_reports_name_their_task(cli, sang):
    played = scan(sang.parent, TENNIS, seed=2).run().folder
    assert load_model(sang).tasks == (SING,)
    *pages, curve = (path.read_text(encoding="utf-8") for path in write_reports([sang, played]))
    assert [SING in page for page in pages] == [True, False]
    assert "differ in subject, protocol or mental task" in curve

    assert SING in cli.ok("train", sang, "--config", "scan", "--model", "one.json").out
    (caution,) = cli.json("evaluate", played, "--model", "one.json")["cautions"]
    assert (SING in caution, TENNIS in caution) == (True, True)
    mixed = cli.ok("train", sang, played, "--config", "scan", "--model", "both.json")
    assert "different mental tasks" in mixed.err
    assert load_model(Path("both.json")).tasks == (TENNIS, SING)


def test_nothing_is_borrowed_from_another_task(cli, sang):
    flags = ("--set", f"protocol.task={TENNIS}", "--set", "sim.rate_hz=2", "--borrow", sang.parent)
    error = cli.error("run", "scan", "--headless", "--fast", "--subject", "P2", *flags)
    assert f"its mental task is '{SING}', not '{TENNIS}'" in error
