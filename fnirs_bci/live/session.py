"""Puts a session together, runs it, and says how it went."""

import json
import logging
import math
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from fnirs_bci.config.language import left_in_english
from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import split_source
from fnirs_bci.config.relevance import idle_settings
from fnirs_bci.config.sources import choose_seed
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import PluginFault, UserError, cause_of
from fnirs_bci.files.folders import RECORDING_FILE
from fnirs_bci.files.output import cannot_write
from fnirs_bci.live.blocks.procedure import BlockProcedure
from fnirs_bci.live.briefings import say_goodbye
from fnirs_bci.live.cued.procedure import CuedProcedure
from fnirs_bci.live.cued.scan_procedure import ScanProcedure
from fnirs_bci.live.engine import Engine, SessionOver
from fnirs_bci.live.guess import ask_for_guess
from fnirs_bci.live.orders import EmergencyStop, HandOrder
from fnirs_bci.live.outputs.session_streams import LslOutput
from fnirs_bci.live.outputs.signal_streams import signal_outputs
from fnirs_bci.live.outputs.triggers import trigger_outputs
from fnirs_bci.live.procedure import Plan, Procedure
from fnirs_bci.live.self_paced.hand import AskPosition
from fnirs_bci.live.self_paced.hybrid_procedure import HybridProcedure
from fnirs_bci.live.self_paced.procedure import SelfPacedProcedure
from fnirs_bci.live.thread_switching import prompt_thread_switching
from fnirs_bci.live.virtual_memory import recall_skill, record_skill
from fnirs_bci.protocol.results import Results
from fnirs_bci.store import events as ev
from fnirs_bci.store.final_files import finish_folder
from fnirs_bci.store.folder import CONFIG_FILE, create_folder, require_space, write_config
from fnirs_bci.store.live_folder import CannotRecord, LiveFolder
from fnirs_bci.store.recorder import Recorder
from fnirs_bci.store.results_json import results_to_json
from fnirs_bci.store.stored_session import StoredSession, load_session
from fnirs_bci.store.study_stamp import StudyStamp
from fnirs_bci.streams.clock import Clock, RealClock
from fnirs_bci.streams.ring import Cursor
from fnirs_bci.study.enrolment import Enrolment
from fnirs_bci.study.visit_note import note_visit

log = logging.getLogger(__name__)

_LISTENERS_S = 5.0  # a blocked one must not keep the files from being finished
_PROCEDURES: dict[str, type[Procedure]] = {
    "trials": CuedProcedure,
    "scan": ScanProcedure,
    "gazes": SelfPacedProcedure,
    "hybrid": HybridProcedure,
    "blocks": BlockProcedure,
}


@dataclass(frozen=True)
class SessionResult:
    folder: Path
    score: Score  # of the online trials
    samples_recorded: int
    samples_lost: int
    ending: str  # such as "completed", "source ended", "stopped", "signal lost" or "failed"
    simulated: bool
    sample_rate_hz: float  # as measured over the whole session
    results: Results
    late_cues_s: list[float]  # the onsets of trials whose cue was drawn late
    cautions: list[str]  # to be said before any result
    stored: StoredSession | None  # as read back; None if nothing was recorded
    was_rescued: bool  # so that `folder` is not in the place that was asked for
    report: Path | None = None
    study: StudyStamp | None = None

    def to_json(self) -> dict[str, Any]:
        results = results_to_json(self.results)
        return {
            "session": str(self.folder),
            "accuracy": self.score.accuracy,
            "chance_limit": self.score.chance_limit,
            "samples_recorded": self.samples_recorded,
            "samples_lost": self.samples_lost,
            "sample_rate_hz": self.sample_rate_hz,
            "results": results,
            "late_cues_s": self.late_cues_s,
            "cautions": self.cautions,
            "ending": self.ending,
            "rescued": self.was_rescued,
            "simulated": self.simulated,
            **({"visit": self.study.visit} if self.study else {}),
            **self.score.to_json(),
            **results.get("totals", {}),
        }


class Session:
    """One session. The constructor connects and checks; `run` does the rest, once, on any thread.

    In real time each listener is called on a thread of its own. All
    other methods may be called from any thread.
    """

    def __init__(
        self,
        config: Config,
        *,
        source: str = "sim",
        model: AnyModel | None = None,
        subject: str = "",
        seed: int | None = None,
        out: Path = Path("sessions"),
        clock: Clock | None = None,
        ask_hand_position: AskPosition = lambda: None,
        device_id: str = "",
        enrolment: Enrolment | None = None,
    ) -> None:
        self.clock, self.enrolment = clock or RealClock(), enrolment
        if enrolment is not None:
            subject, out = enrolment.code, enrolment.sessions
        self.listeners: list[ev.Listener] = []
        with ExitStack() as until_finished, ExitStack() as resources:
            plan = Plan(
                source,
                subject,
                choose_seed(seed),
                out.absolute(),
                self.clock,
                resources,
                ask_hand_position,
                datetime.now().astimezone().replace(microsecond=0),
                device_id,
                enrolment,
            )
            self.procedure = _PROCEDURES[config.paradigm_type.procedure](config, model, plan)
            self.config, self.source = self.procedure.config, self.procedure.source
            recall_skill(self.source.subject, plan.out, self.procedure.facts)
            core = self.config.core
            driver = split_source(source)[0]
            english = left_in_english(core.screen, config.words)
            for warning in filter(None, [english, *idle_settings(config, driver)]):
                log.warning("%s", warning)
            self.has_lights = config.paradigm_type.has_lights
            if core.output.lsl:
                output = LslOutput(core.output.name, self.config.lsl)
                resources.callback(output.close)
                self.listeners.append(output)
            classes = [*self.procedure.role_of]
            self.listeners += trigger_outputs(self.config, classes, resources, self._warn_once)
            signals = signal_outputs(self.procedure, resources) if core.output.lsl else []

            require_space(
                plan.out, (self.source.info, *self.source.companions), self.procedure.duration_s
            )
            folder = create_folder(plan.out, subject, core.paradigm, plan.started)
            try:
                self._folder = until_finished.enter_context(closing(LiveFolder(folder)))
                facts = self.procedure.facts.to_table()
                tables = self.config.to_tables(driver)
                self._folder.save(CONFIG_FILE, partial(write_config, tables=tables, facts=facts))
                recorder = Recorder(self._folder, (self.source.info, *self.source.companions))
            except OSError as error:
                raise cannot_write(folder, error) from None
            resources.callback(recorder.close)
            self._engine = Engine(
                self.source,
                recorder,
                self.clock,
                self.listeners,
                core.signal.give_up_s,
                config.words,
            )
            self._engine.signal_listeners += signals
            self._resources, self._until_finished = resources.pop_all(), until_finished.pop_all()

    @property
    def folder(self) -> Path:
        """Where the session is saved. That changes if its first folder fails."""
        return self._folder.path

    def run(self) -> SessionResult:
        engine = self._engine
        try:
            with self._until_finished:
                ending, results = self._record()
                stored = self._finish_files()
        except CannotRecord as error:
            raise UserError(str(error)) from error
        engine.cautions += [rescue.words for rescue in self._folder.rescues]
        score = self.procedure.score()
        return SessionResult(
            self.folder,
            replace(score, predictions=[]) if engine.conceals else score,
            engine.acquisition.rings[0].n_written,
            engine.watchdog.n_missing,
            ending,
            self.source.info.simulated,
            engine.watchdog.mean_rate_hz,
            results,
            engine.orders.late_cues_s,
            engine.cautions,
            stored,
            self._folder.was_rescued,
            study=self.procedure.facts.study,
        )

    def order(self, order: ev.Order | HandOrder) -> None:
        if isinstance(order, EmergencyStop) and not self.config.paradigm_type.moves_hand:
            self.stop()
        elif isinstance(order, ev.Choose | HandOrder):
            self._engine.replies.append(order)
        elif not isinstance(order, ev.ConfirmDevice) or self.source.awaits_confirmation:
            self._engine.orders.pending.append(order)

    def cue_shown(self, trial: int, onset_s: float) -> None:
        """Note that the screen has just drawn that trial's cue."""
        if isinstance(self.clock, RealClock) and not self.source.brings_cues:
            delay_s = (self.clock.now_s() - onset_s) / self.clock.speed
            self._engine.orders.cues_shown.append((trial, onset_s, delay_s))

    def screen_drawn(self) -> None:
        """Note that the screen shows the present scene. Call this many times a second, or never."""
        self._engine.stalls.screen_drawn()

    def attach_console(self) -> None:
        """Say, before `run`, that the experimenter has a console, and can type and choose there."""
        self._engine.has_console = True

    def speak(self) -> None:
        self._engine.speech.is_on = True

    def spoken(self, number: int, fault: str) -> None:
        self._engine.speech.note_spoken(number, fault)

    def wait_for_listeners(self) -> None:
        self._engine.finish_listeners(None)

    def warn(self, message: str) -> None:
        self._engine.acquisition.warn(message)

    def cursors(self) -> list[Cursor]:
        """Return a cursor on each stream, for one more reader of the raw samples."""
        return [ring.cursor() for ring in self._engine.acquisition.rings]

    def stop(self) -> None:
        """End the session early, keeping everything. A second call halts a hand that opens."""
        self._engine.end_requests.request()

    def desert(self) -> None:
        """End the session because nobody is there any more. A hand stays where it is."""
        self._engine.end_requests.desert()

    def rely_on_stop(self, is_in_reach: Callable[[], bool]) -> None:
        """Say how to tell whether anybody could halt the hand, if no window has the stop keys."""
        self._engine.end_requests.is_stop_in_reach = is_in_reach

    def _warn_once(self, message: str) -> None:
        self._engine.acquisition.warn_once(message)

    def _record(self) -> tuple[str, Results]:
        """Run the protocol and close the recording. Return the ending and the results."""
        engine, ending = self._engine, "failed"
        with self._resources, prompt_thread_switching():
            try:
                ending = self._conduct()
                self._say_goodbye(ending)
            except UserError as error:
                self._folder.check()
                raise UserError(f"{error} The recording so far is in {self.folder}.") from error
            finally:
                engine.acquisition.stop()
                with suppress(CannotRecord):  # which is raised again when the files are finished
                    engine.orders.attend(engine.emit)  # a last note or answer must not be lost
                results = Results() if ending == "failed" else self._results()
                with suppress(CannotRecord):
                    self._folder.check()
                    engine.tell_of_rescues()
                    record_skill(self.source.subject, engine)
                    engine.emit(ev.Finished(results))
                    engine.emit(ev.Ended(ending))
                engine.finish_listeners(_LISTENERS_S)
        return ending, results

    def _finish_files(self) -> StoredSession | None:
        """Write the SNIRF file and the tables; again elsewhere, if the folder fails meanwhile."""
        folder, stored, why = None, None, ""
        self._folder.check()
        while folder != self.folder:
            folder, why = self.folder, ""
            try:
                finish_folder(stored := load_session(folder))
                if self.enrolment is not None:
                    note_visit(stored)
            except (UserError, MemoryError) as error:
                why = cause_of(error)
            self._folder.check()
        if why:
            log.warning("The session has no SNIRF file, only its %s. %s", RECORDING_FILE, why)
        return stored

    def _conduct(self) -> str:
        """Run the protocol, and say how it ended."""
        try:
            self.procedure.conduct(self._engine)
        except SessionOver as over:
            return str(over)
        except Exception as error:
            if isinstance(error, UserError | CannotRecord) and not isinstance(error, PluginFault):
                raise
            # With no planned end, only a person's live signal is worth recording until the stop.
            planned_s = self.procedure.duration_s or (math.inf if self.source.live else 0.0)
            self._engine.record_on(error, self._engine.started_s + planned_s)
            return "failed"
        return "completed"

    def _say_goodbye(self, ending: str) -> None:
        """Thank the subject, except after a failure. An ended source keeps its last answer up."""
        if ending not in ("source ended", "failed"):
            with suppress(SessionOver):  # it has ended already, and keeps that ending
                if ending == "completed" and self.enrolment and self.enrolment.asks_guess:
                    ask_for_guess(self._engine)
            with suppress(SessionOver):
                say_goodbye(self._engine, self.config.core.screen, is_held=ending == "completed")

    def _results(self) -> Results:
        try:
            results = self.procedure.results()
            json.dumps(results_to_json(results))  # they are about to be recorded
        except Exception as error:
            return Results(remark=f"The protocol's own results cannot be computed: {error!r}.")
        return results.concealed() if self._engine.conceals else results
