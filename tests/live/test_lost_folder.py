"""A session's folder fails while it runs. Nothing is lost, and the result says where it is."""

import errno
import io
import json
import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from fnirs_bci.paradigms.communication.yes_no import YesNo
from stand_ins.made_up import SHORT, SHORT_FLAGS, fast_session
from stand_ins.processes import PATIENCE_S, wait_for

from fnirs_bci import UserError, load_config, read_recording
from fnirs_bci.live import session as session_module
from fnirs_bci.live.session import Session
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.protocol.results import Results
from fnirs_bci.store import events as ev

pytestmark = pytest.mark.posix  # Windows refuses to delete or move a folder with an open file


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return tmp_path / "home"


class PulledDisk(io.RawIOBase):
    def write(self, _):
        raise OSError(errno.EIO, "gone")

    read = seek = write

    def fileno(self):
        raise OSError(errno.EIO, "gone")


def delete(session, _):
    shutil.rmtree(session.folder.parent)


def move(session, _):
    session.folder.rename(session.folder.with_name("moved"))


def pull_disk(session, _):
    shutil.rmtree(session.folder.parent)
    session._folder._file = PulledDisk()


def make_read_only(session, monkeypatch):
    """As the system would answer anyone but root, who may write anywhere."""
    folder, access = session.folder, os.access
    monkeypatch.setattr(os, "access", lambda path, *how: path != folder and access(path, *how))


def delete_without_a_spare_copy(session, _):
    session._folder._drop_spare()
    shutil.rmtree(session.folder)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return fast_session(tmp_path_factory.mktemp("out")).run()


@pytest.mark.parametrize(
    "mishap", [delete, move, pull_disk, make_read_only, delete_without_a_spare_copy]
)
def test_the_whole_session_is_saved_elsewhere(tmp_path, home, monkeypatch, undisturbed, mishap):
    def after_the_first_answer(event):
        if isinstance(event, ev.Transcribed) and not steps:
            steps.append(session.order(ev.DeclareAnswer(1, "yes")))
        elif isinstance(event, ev.TrialDecided) and len(steps) == 1:
            steps.append(mishap(session, monkeypatch))

    session, steps = fast_session(tmp_path / "out"), []
    intended = session.folder
    session.listeners.append(after_the_first_answer)
    result = session.run()
    assert (result.ending, result.to_json()["rescued"]) == ("completed", True)
    assert result.folder == home / "fnirs-bci-rescued" / intended.name
    (told,) = [words for words in result.cautions if str(intended) in words]
    assert str(result.folder) in told
    names = {path.name for path in undisturbed.folder.iterdir()} | {"true-answers.json"}
    assert {path.name for path in result.folder.iterdir()} == names
    np.testing.assert_array_equal(
        read_recording(result.folder / "recording.snirf").samples.values,
        undisturbed.stored.recording.samples.values[: result.samples_recorded],
    )
    assert [again.agrees for again in decide_again(result.stored)] == [True] * 4
    assert intended.exists() == (mishap is make_read_only)


@pytest.mark.slow
def test_it_is_noticed_while_the_session_runs(tmp_path):
    session, events = Session(load_config("yes-no", SHORT), out=tmp_path / "out"), []
    session.listeners.append(events.append)
    with ThreadPoolExecutor(1) as engine:
        outcome = engine.submit(session.run)
        try:
            shutil.rmtree(session.folder)
            (told,) = wait_for(
                lambda: [event for event in [*events] if isinstance(event, ev.Rescued)]
            )
        finally:
            session.stop()
        assert told.folder == str(outcome.result(PATIENCE_S).folder)


def test_after_two_rescues_the_last_caution_gives_the_place(tmp_path):
    def delete_twice(event):
        if isinstance(event, ev.TrialDecided) and len(lost) < 2:
            lost.append(session.folder)
            shutil.rmtree(session.folder)
            session._folder.check()  # as the next second of real time would

    session, lost = fast_session(tmp_path / "out"), []
    session.listeners.append(delete_twice)
    result = session.run()
    assert len(lost) == 2
    assert f"was moved to {result.folder} " in result.cautions[-1]
    assert [again.agrees for again in decide_again(result.stored)] == [True] * 4


def test_a_folder_that_goes_while_the_last_files_are_written_is_rescued_too(cli, monkeypatch):
    def delete_first(stored):
        shutil.rmtree("sessions", ignore_errors=True)
        finish(stored)

    finish = session_module.finish_folder
    monkeypatch.setattr(session_module, "finish_folder", delete_first)
    reply = cli("run", "yes-no", "--headless", "--fast", "--json", *SHORT_FLAGS[:-2])
    result = json.loads(reply.out)
    assert (reply.status, "fnirs-bci-rescued" in result["cautions"][-1]) == (1, True)
    assert Path(result["report"]).parent == Path(result["session"])
    assert cli.json("info", result["session"])["n_samples"] == result["samples_recorded"]


def test_with_no_other_place_the_loss_is_said_plainly(tmp_path, home, monkeypatch):
    home.touch()
    (tmp_path / "temporary").touch()
    session = fast_session(tmp_path / "out")
    monkeypatch.setattr(YesNo, "summarise", lambda *_: delete(session, None) or Results())
    with pytest.raises(UserError, match=r"was deleted or moved.*the recording is lost"):
        session.run()
