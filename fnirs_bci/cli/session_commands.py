"""Commands that run a session, play one again, or publish a source."""

import json
import logging
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from fnirs_bci.cli import options
from fnirs_bci.cli.orthosis_commands import hand_position
from fnirs_bci.cli.running import open_console, require_display, run_to_end
from fnirs_bci.errors import UserError, listing
from fnirs_bci.gui.display import has_display
from fnirs_bci.live.interrupts import hears_ctrl_c, stopping_on_signals

if TYPE_CHECKING:
    from fnirs_bci.live.session import Session

log = logging.getLogger(__name__)

_SESSIONS = Path("sessions")
FullScreen = Annotated[bool, Option("--full-screen", help="Fill the monitor.")]


def demo(
    headless: options.Headless = False,
    out: options.Out = _SESSIONS,
    seed: options.Seed = None,
    as_json: options.Json = False,
    in_console: Annotated[bool, Option("--console", help="Watch it in the console.")] = False,
) -> None:
    """A minute of questions and answers on the simulator, which explains itself."""
    if in_console and not headless and has_display():
        open_console(out, demo=True)
        return
    from fnirs_bci.live.demo import demo_session

    if not headless and not has_display():
        log.info("There is no display, so the demo runs without its window.")
        headless = True
    _run_and_report(demo_session(out, seed, watched=not headless), headless, as_json)


def run(
    config: Annotated[
        str | None, Argument(metavar="CONFIG", help="A preset's name or a TOML file.")
    ] = None,
    source: Annotated[
        str,
        Option(
            "--source", metavar="SRC", help="sim, a file, lsl[:NAME], or a device; see `doctor`."
        ),
    ] = "sim",
    model: Annotated[
        Path | None, Option("--model", metavar="M", help="Without one, calibrate first.")
    ] = None,
    subject: Annotated[str, Option("--subject", metavar="ID", help="The subject's ID.")] = "",
    headless: options.Headless = False,
    fast: options.Fast = False,
    full_screen: FullScreen = False,
    hand_at: options.HandAt = None,
    seed: options.Seed = None,
    out: options.Out = _SESSIONS,
    classes: options.Classes = None,
    window: options.Window = None,
    borrow: options.Borrow = None,
    montage: options.MontageFile = None,
    markers: options.Markers = None,
    overrides: options.Overrides = None,
    as_json: options.Json = False,
    study: Annotated[
        Path | None,
        Option("--study", metavar="DIR", help="Run the subject's next visit of a study."),
    ] = None,
    visit: Annotated[
        int | None, Option("--visit", metavar="K", help="With --study: another than the next.")
    ] = None,
) -> None:
    """Run one session."""
    from fnirs_bci.config.loading import load_config
    from fnirs_bci.live.session import Session
    from fnirs_bci.store.catalogue import model_with_task
    from fnirs_bci.streams.clock import RealClock, VirtualClock
    from fnirs_bci.study.enrolment import enrol
    from fnirs_bci.study.folder import Study

    if full_screen:
        overrides = [*(overrides or []), "screen.full_screen=true"]
    changes = options.with_flags(
        overrides, montage=montage, markers=markers, classes=classes, window=window, borrow=borrow
    )
    enrolment = None
    if study is not None:
        if config or model:
            raise UserError("A study has its own protocol. Leave out the preset, and --model.")
        if out != _SESSIONS:
            log.warning("A study keeps its sessions in its own folder, so --out is ignored.")
        settings = (opened := Study.open(study)).config(changes)
        enrolment = enrol(opened, settings, subject, source, visit)
    elif config is None or visit is not None:
        raise UserError(
            "Give a preset or a TOML file, as in `run scan`; or --study DIR for a visit."
        )
    else:
        settings = load_config(config, changes)
    fitted = model_with_task(model) if model else None
    if not headless:
        require_display()
        from fnirs_bci.gui.subject.window import check_screen

        check_screen(settings, fitted)
    elif not fast and (settings.core.screen.speech or settings.core.screen.level_tone):
        raise UserError(
            "With --headless nothing is heard. Leave that out, or switch screen.speech and "
            "screen.level_tone off."
        )
    clock = VirtualClock() if fast else RealClock()
    session = Session(
        settings,
        source=source,
        model=fitted,
        subject=subject,
        seed=seed,
        out=out,
        clock=clock,
        ask_hand_position=lambda: hand_position(hand_at),
        enrolment=enrolment,
    )
    _run_and_report(session, headless, as_json)


def _run_and_report(session: "Session", headless: bool, as_json: bool) -> None:
    from fnirs_bci.cli.progress import showing_progress
    from fnirs_bci.live.wakefulness import staying_awake
    from fnirs_bci.streams.clock import RealClock
    from fnirs_bci.views.summary import session_summary

    config = session.config
    if headless:
        session.rely_on_stop(hears_ctrl_c)
    is_unguarded = headless and isinstance(session.clock, RealClock)  # a window sees to it itself
    with (
        showing_progress(session),
        staying_awake(with_display=False) if is_unguarded else nullcontext(),
    ):
        ended = run_to_end(session, None if headless else config.core.screen, config.words)
    result = ended.to_json()
    if session.config.core.output.report:
        from fnirs_bci.report.pages import report_at_end

        ended = replace(ended, report=report_at_end(ended))
        result["report"] = ended.report and str(ended.report)
    print(json.dumps(result) if as_json else session_summary(ended))
    if ended.ending == "failed" or ended.was_rescued:
        raise Exit(1)


def replay(
    session: Annotated[Path, Argument(metavar="SESSION", help="A session's folder.")],
    verify: Annotated[
        bool, Option("--verify", help="Recompute the decisions from the raw samples, and compare.")
    ] = False,
    headless: options.Headless = False,
    speed: options.Speed = 1.0,
) -> None:
    """Replay a session's screen, or check its decisions."""
    from fnirs_bci.config.core_settings import ScreenSettings
    from fnirs_bci.offline.playback import Playback
    from fnirs_bci.offline.verify import decide_again
    from fnirs_bci.store.stored_session import load_session
    from fnirs_bci.streams.clock import RealClock

    stored = load_session(session, with_secrets=True)
    if not verify and not headless and has_display():
        run_to_end(Playback(stored, RealClock(speed)), ScreenSettings())
        return
    decisions = decide_again(stored)
    different = [decision for decision in decisions if not decision.agrees]
    for decision in different if verify else decisions:
        if not stored.entry.hides_signal:
            print(decision)
        elif not decision.agrees:
            print(f"{decision.onset_s:7.1f} s  differs")
    if stored.entry.hides_signal and not verify:
        log.info("The session is blind, so its own decisions are not listed.")
    print(f"{len(decisions) - len(different)} of {len(decisions)} decisions were reproduced.")
    if different and (steps := stored.tables.get("cleaning", {}).get("steps")):
        log.warning(
            "Your own step (%s) may have changed, or may depend on later samples or on how they "
            "arrive. Test it with fnirs_bci.plugin.check_step.",
            listing(steps),
        )
    if verify and different:
        raise Exit(1)


def stream(
    source: Annotated[str, Argument(metavar="SRC", help="Any source that `run` takes.")],
    name: Annotated[str, Option("--name", help="The stream's name.")] = "fnirs-bci",
    speed: options.Speed = 1.0,
    wait_s: Annotated[
        float, Option("--wait", min=0, help="Seconds to wait for a reader before starting anyway.")
    ] = 60.0,
    eeg: Annotated[bool, Option("--eeg", help="Publish the source's EEG.")] = False,
    config: options.ConfigName = "yes-no",
    seed: options.Seed = None,
    montage: options.MontageFile = None,
    markers: options.Markers = None,
    overrides: options.Overrides = None,
) -> None:
    """Publish a source on LSL, with its events as a marker stream."""
    from fnirs_bci.config.sources import choose_seed, open_source
    from fnirs_bci.live.outputs.source_publisher import Publisher

    settings = options.configure(config, overrides, montage=montage, markers=markers)
    seed = choose_seed(seed)
    with open_source(source, settings, seed, eeg=eeg) as opened:
        publisher = Publisher(opened, settings, name, speed, seed)
        with stopping_on_signals(publisher.stop):
            log.info("Publishing %s as '%s'. Ctrl-C ends it.", opened.info.name, name)
            if not opened.live:
                log.info("Waiting up to %g s for a reader, so that it misses nothing.", wait_s)
                publisher.wait_for_reader(wait_s)
            publisher.run()
    print(f"{publisher.n_samples} samples published.")
