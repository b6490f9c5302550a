"""Takes the manual's screenshots of the console, from the simulator.

`python docs/make_screenshots.py` needs no display. `--help` tells how to look at other cases.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from fnirs_bci.gui.application import application
from fnirs_bci.gui.console.pages.blocks.editor import TableEditor
from fnirs_bci.gui.console.pages.board.editor import BoardEditor
from fnirs_bci.gui.console.pages.study.overview import StudyOverview
from fnirs_bci.gui.console.window import Console
from fnirs_bci.gui.display import has_display
from fnirs_bci.live.session import Session
from fnirs_bci.streams.clock import VirtualClock
from fnirs_bci.study.enrolment import enrol
from fnirs_bci.study.folder import Study

_N_QUESTIONS = 3
_QUESTIONS = (
    "Are you comfortable?",
    "What would you like to drink? | Tea | Water | Juice",
    "Shall I call your sister?",
    "Is the light too bright?",
    "Would you like some music?",
)


def wait_until(condition: Callable[[], object], then_s: float = 0.0) -> None:
    give_up_s, met_s = time.monotonic() + 300, None
    while met_s is None or time.monotonic() < met_s + then_s:
        if time.monotonic() > give_up_s:
            raise TimeoutError("The console did not get that far.")
        met_s = met_s or (time.monotonic() if condition() else None)
        application().processEvents()
        time.sleep(0.01)


def visit(console: Console, shoot: Callable[[str], None]) -> None:
    console.setup.search()
    wait_until(lambda: not console.jobs.running)
    shoot("set-up")
    console.setup.next.click()
    wait_until(console.check.verdict.text, 1)
    shoot("check")
    console.check.next.click()
    run = console.run
    wait_until(lambda: run.state.is_recording)
    for question in _QUESTIONS if run.opened and run.opened.is_conversation else ():
        run.question.setText(question)
        run.question.returnPressed.emit()
    wait_until(
        lambda: (
            len(run.answers.rows) >= _N_QUESTIONS and run.scoreboard.score.text().startswith("This")
            if run.opened and run.opened.has_transcript
            else len(run.scoreboard.trial_log.score().predictions) >= _N_QUESTIONS
            or len(run.signals.self_paced.log.commands) >= _N_QUESTIONS
        ),
    )
    if run.views.currentWidget() is run.conversation:
        shoot("conversation")
        run.views.setCurrentWidget(run.signals)
    shoot("run")
    console.run.buttons.stop.click()
    wait_until(lambda: console.run.job is None)
    console.pages.setCurrentWidget(console.review)
    wait_until(lambda: console.review.replay.replay and not console.jobs.running)
    console.review.replay.slider.setValue(
        int(console.run.scoreboard.trial_log.trials[4].onset_s) + 5
    )
    shoot("review")


def edit_board(console: Console, into: Path) -> None:
    console.setup.protocol.setCurrentText("board")
    console.setup.board_tools.edit.click()
    (editor,) = console.findChildren(BoardEditor)
    editor.table.setCurrentItem(editor.table.topLevelItem(1))
    wait_until(lambda: True, 0.3)
    editor.grab().save(str(into / "board-editor.png"))
    editor.close()


def own_study(console: Console, into: Path) -> None:
    """Edit a table of blocks, and make a study of it, whose last visit is stopped."""
    setup, run = console.setup, console.run
    console.pages.setCurrentWidget(setup)
    setup.protocol.setCurrentText("blocks")
    setup.table_tools.edit.click()
    (editor,) = console.findChildren(TableEditor)
    editor.resize(1300, 560)
    wait_until(lambda: True, 0.3)
    editor.grab().save(str(into / "table-editor.png"))
    editor.close()
    assert setup.config is not None
    study = Study.create(Path("my-study"), setup.config, 6, 3, has_sham=True)
    for code in ("P01", "P02", "P01"):
        enrolment = enrol(study, config := study.config(), code, "sim")
        Session(config, clock=VirtualClock(10), enrolment=enrolment).run()
    setup.study.chosen.emit(study)
    setup.subject.setEditText("P03")
    console.pages.setCurrentWidget(run)
    run.buttons.start.click()
    wait_until(lambda: run.state.advice, 0.5)
    console.grab().save(str(into / "pairs.png"))
    run.buttons.stop.click()
    wait_until(lambda: run.job is None)
    console.pages.setCurrentWidget(setup)
    setup.study.overview.click()
    (overview,) = console.findChildren(StudyOverview)
    overview.resize(1000, 420)
    wait_until(lambda: True, 0.3)
    overview.grab().save(str(into / "study.png"))
    overview.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--source", default="sim")
    parser.add_argument("--protocol", default="find-task")
    parser.add_argument("--speed", type=int, default=60)
    parser.add_argument("--into", type=Path, default=Path(__file__).with_name("images"))
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--all", action="store_true", help="both sizes, light and dark")
    asked = parser.parse_args()
    into = asked.into.absolute()
    into.mkdir(exist_ok=True)
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application().setStyle("Fusion")
    looks = [(size, dark) for size in ((1366, 768), (1920, 1080)) for dark in (False, True)]

    def shoot(name: str) -> None:
        for size, dark in looks if asked.all else [looks[asked.dark]]:
            console.dark.setChecked(dark)
            console.resize(*size)
            wait_until(lambda: True, 0.3)
            stem = f"{name}-{size[0]}-{dark:d}" if asked.all else name
            console.grab().save(str(into / f"{stem}.png"))

    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        console = Console(Path("console.json"))
        console.show()
        console.setup.subject.setEditText("P01")
        edit_board(console, into)
        console.setup.source.setCurrentText(asked.source)
        console.setup.protocol.setCurrentText(asked.protocol)
        console.setup.speed.setValue(asked.speed)
        console.setup.change({"sim.response_um": 1.0})
        if console.setup.config and console.setup.config.paradigm_type.is_conversation:
            console.setup.change({"protocol.minutes": 45})
        try:
            visit(console, shoot)
            own_study(console, into)
        finally:
            console.leave()
            wait_until(lambda: not console.jobs.running)
            os.chdir(into)


if __name__ == "__main__":
    main()
