"""For `make lowest`: uses every dependency once, through the installed command."""

import subprocess
import sys
import tempfile
from pathlib import Path

import openpyxl
from PyQt6.QtCore import QTimer

import fnirs_bci
from fnirs_bci.gui.application import application
from fnirs_bci.gui.console.window import Console


def command(*words, status=0):
    reply = subprocess.run(
        [sys.executable, "-m", "fnirs_bci", *map(str, words)], capture_output=True, text=True
    )
    assert reply.returncode == status, reply.stderr
    print("ok:", *words[:2])
    return reply.stdout + reply.stderr


def demo_in_the_console(folder):
    app, console = application(), Console(folder / "console.json", folder / "console")
    faults = []
    sys.excepthook = lambda *fault: faults.append(fault)
    console.jobs.failed.connect(faults.append)
    console.show()
    console.demonstrate()
    console.run.job.ended.connect(lambda: QTimer.singleShot(0, app.quit))
    app.exec()
    sys.excepthook = sys.__excepthook__
    assert (console.run.state.result.to_json()["ending"], faults) == ("completed", [])
    print("ok: the demo in the console")


def study_and_notebook(study):
    run = "{name='train', conditions=['up', 'down'], repeats=2, feedback='continuous'}"
    brief = f"--set=protocol.runs=[{run}]", "--set=output.report=false"
    command("study", "init", study, "--protocol=blocks", "--participants=3", "--visits=2", *brief)
    for code in ("P01", "P02", "P03") * 2:
        command("run", "--study", study, "--subject", code, "--headless", "--fast")
    assert "µM a visit" in command("study", "report", study)
    session = fnirs_bci.load_session(next(study.glob("sessions/P01*")))
    assert len(session.trials()) == 4
    assert session.recording.to_mne().n_times >= len(session.haemoglobin()) > 0


def main(folder):
    assert "Missing argument" in command("info", status=2)
    command("doctor")
    command("demo", "--headless", "--out", folder / "demo")
    (session,) = (folder / "demo").iterdir()
    assert (session / "report.html").exists()
    command("replay", session, "--verify")
    command("evaluate", session / "recording.snirf")
    command("export", session, "--bids", folder / "bids")
    book = openpyxl.Workbook()
    for row in (["time_s", "760", "850"], [0, 1, 2], [1, 1, 2]):
        book.active.append(row)
    book.save(folder / "a.xlsx")
    (folder / "a_events.csv").write_bytes("onset,label\n0,правая рука\n".encode("cp1251"))
    assert "cp1251" in command("info", folder / "a.xlsx")
    command("run", "hybrid", "--headless", "--fast", "--out", folder / "hybrid")
    command("export", *(folder / "hybrid").iterdir(), "--bids", folder / "with-eeg")
    study_and_notebook(folder / "study")
    demo_in_the_console(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
