"""A self-paced session: SSVEP alone, or gated by the brain switch."""

from typing import Any

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import actuator_type
from fnirs_bci.config.sources import eeg_beside
from fnirs_bci.decoding.cautions import cautions_for
from fnirs_bci.decoding.classifier import warm_up
from fnirs_bci.decoding.control_model import ControlModel
from fnirs_bci.decoding.ssvep.channels import Channels
from fnirs_bci.decoding.ssvep.detector import require_rate
from fnirs_bci.decoding.ssvep.scoring import gaze_results
from fnirs_bci.decoding.ssvep.training import light_hz
from fnirs_bci.decoding.stored_model import require_montage
from fnirs_bci.decoding.trials.feature_settings import choose_pairs
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import UserError
from fnirs_bci.live.briefings import planned_s
from fnirs_bci.live.engine import Engine, SessionOver
from fnirs_bci.live.procedure import Plan, Procedure
from fnirs_bci.live.self_paced.conductor import SelfPacedConductor
from fnirs_bci.live.self_paced.controller import Controller
from fnirs_bci.live.self_paced.hand import open_hand, require_position, require_release
from fnirs_bci.live.self_paced.signals import Signals
from fnirs_bci.processing.chain import Chain
from fnirs_bci.protocol.scenes import Message
from fnirs_bci.protocol.self_paced import SelfPaced
from fnirs_bci.streams.clock import VirtualClock
from fnirs_bci.streams.combined import Combined
from fnirs_bci.streams.recording import REST

_NORMAL_ENDINGS = ("completed", "source ended", "stopped")
_OPENING = "Opening the hand. Stop, Escape or Ctrl-C halts it"
_LONGEST_VIRTUAL_TICK_S = 0.5  # the virtual subject has to see the screen, to react to it


class SelfPacedProcedure(Procedure):
    def __init__(self, config: Config, model: ControlModel | None, plan: Plan) -> None:
        paradigm = config.new_paradigm(plan.seed)
        assert isinstance(paradigm, SelfPaced)
        if model is not None:
            config = _with_model(config, model)
        self.config, core = config, config.core
        self._paradigm, self._model = paradigm, model
        labels = model.classes[:-1] if model else [f"{hz:g}" for hz in core.ssvep.frequencies_hz]
        self._lights = {label: light_hz(label) or 0.0 for label in labels}
        if model is not None and paradigm.has_switch:  # in the order that says which one opens
            order = list(core.ssvep.frequencies_hz)
            if sorted(order) != sorted(self._lights.values()):
                raise UserError(
                    f"The model's lights are {list(self._lights.values())} Hz. Set "
                    "ssvep.frequencies_hz to those, the one that opens first, or train again."
                )
            self._lights = dict(sorted(self._lights.items(), key=lambda item: order.index(item[1])))
        if paradigm.has_switch and len(self._lights) != 2:
            raise UserError("The orthosis needs two lights. Give ssvep.frequencies_hz two values.")
        paradigm.lights_hz, paradigm.has_ssvep_model = tuple(self._lights.values()), bool(model)
        self.role_of = {}
        warm_up()

        if isinstance(plan.clock, VirtualClock):
            plan.clock.tick_s = min(plan.clock.tick_s, _LONGEST_VIRTUAL_TICK_S)
        # First, as an Arduino takes seconds to start, and samples would pile up meanwhile.
        settings = config.driver_settings(paradigm.actuator)
        self._actuator = actuator_type(paradigm.actuator)(settings, plan.clock)
        plan.resources.callback(self._actuator.close)
        self._port = getattr(settings, "port", "")
        require_release(self._actuator, self._port)
        if paradigm.has_switch:
            require_position(self._actuator, plan.ask_hand_position)
        self._signals = self._open_sources(plan)
        self._subjects, self.facts = plan.subjects, plan.facts(config, self.source)
        if self.source.brings_cues and model is None:
            raise UserError("External triggers need a model. Train one with --config ssvep.")
        self.duration_s = self.source.duration_s
        if not self.source.brings_cues:
            rehearsal = config.new_paradigm(plan.seed)
            work_s = rehearsal.duration_s(calibrating=not self._is_trained)
            told_s = planned_s(rehearsal, config.core.screen, 0, 2 - self._is_trained)
            self.duration_s = work_s + told_s
            self.online_s = config.new_paradigm(plan.seed).duration_s(calibrating=False)
        self._conductor: SelfPacedConductor | None = None

    @property
    def _is_trained(self) -> bool:
        return self._model is not None and (
            not self._paradigm.has_switch or bool(self._model.switch)
        )

    def _open_sources(self, plan: Plan) -> Signals:
        config, core, model = self.config, self.config.core, self._model
        chain: Chain | None = None
        pair_names: tuple[str, ...] = ()
        if self._paradigm.has_switch:
            uncued = config.with_core(input=core.input.model_copy(update={"markers": "none"}))
            fnirs = plan.open(plan.source, uncued)
            eeg = plan.open(*eeg_beside(plan.source, config), eeg=True)
            self.source = Combined(fnirs, eeg)
            chain = Chain(fnirs.info, core.chain, core.cleaning, self.source.companions)
            if model is not None and model.switch is not None:
                require_montage(model.switch.montage, fnirs.info)
            pair_names = choose_pairs(chain.pairs, core.features)
        else:
            self.source = eeg = plan.open(plan.source, config, eeg=True)
        require_rate(eeg.info, tuple(self._lights.values()))
        Channels(eeg.info, model.ssvep.channels if model else core.ssvep.channels)
        return Signals(self.source, core, chain, pair_names)

    def conduct(self, engine: Engine) -> None:
        engine.start()
        tasks = self.facts.tasks
        for caution in cautions_for(self._model, self._subjects, tasks) if self._model else ():
            engine.caution(caution)
        self._conductor = conductor = SelfPacedConductor(
            engine,
            self._paradigm,
            self._signals,
            self._actuator,
            self._lights,
            self._subjects,
            tasks,
        )
        ending = "an error"
        try:
            conductor.run(self._model, is_trained=self._is_trained)
            ending = "completed"
        except SessionOver as over:
            ending = str(over)
            raise
        finally:
            conductor.controller.halt_for_good(f"The session ended: {ending}")
            if self._signals.is_detecting:
                engine.emit("detecting", samples_seen=self._signals.n_seen)
            if self._paradigm.has_switch:
                self._leave_hand(engine, conductor.controller, ending)
            conductor.controller.tally.release(engine.clock.now_s())

    def _leave_hand(self, engine: Engine, controller: Controller, ending: str) -> None:
        """Open the hand after a normal end, for as long as somebody is able to halt it."""
        actuator, requests = self._actuator, engine.end_requests
        n_answered = 1 if ending == "stopped" else 0  # the request that has ended the session

        def must_stop() -> bool:
            controller.obey(self._signals.n_seen[0])
            is_halted = controller.gate.is_stopped or requests.count > n_answered
            return is_halted or not requests.is_anybody_there or engine.stalls.is_screen_dark

        actuator.poll()
        if actuator.position > actuator.reach[0] and ending in _NORMAL_ENDINGS and not must_stop():
            engine.show(Message(engine.words("The hand is opening")))
            engine.emit("safety", words=_OPENING)
            open_hand(actuator, engine.clock, must_stop)
            engine.emit("position", position=actuator.position)
        port = self._port or "PORT"
        if actuator.position > actuator.reach[0]:
            engine.caution(
                f"The hand was left at position {actuator.position:g}, and is not open. Open it "
                f"with: fnirs-bci orthosis open --port {port}"
            )
        if actuator.stop_pressed:
            engine.caution(
                "The wired stop has not been released, and no session starts until it is. Ask "
                f"the subject, and then use: fnirs-bci orthosis release --port {port}"
            )

    def score(self) -> Score:
        predictions = self._conductor.predictions if self._conductor else []
        return Score(predictions, (*self._lights, REST))

    def results(self) -> dict[str, Any]:
        if self._conductor is None:
            return {}
        if self._paradigm.has_switch:
            return self._conductor.controller.tally.results(self._paradigm.blocks_completed)
        if not self._signals.is_detecting:
            return {}
        return gaze_results(self._conductor.cues, self._conductor.commands, self.config.core.ssvep)


def _with_model(config: Config, model: ControlModel) -> Config:
    if model.switch is None:
        return config
    recipe = model.switch.recipe
    switch = config.core.switch.model_copy(update={"rule": model.switch.rule})
    return config.with_core(chain=recipe.chain, cleaning=recipe.cleaning, switch=switch)
