"""A self-paced session: SSVEP alone. The hybrid extends it."""

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import actuator_type
from fnirs_bci.decoding.cautions import cautions_for
from fnirs_bci.decoding.classifier import warm_up
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.decoding.self_paced_model import SelfPacedModel
from fnirs_bci.decoding.ssvep.channels import Channels
from fnirs_bci.decoding.ssvep.detector import require_rate
from fnirs_bci.decoding.ssvep.scoring import gaze_results
from fnirs_bci.decoding.ssvep.training import light_hz
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import UserError
from fnirs_bci.live.briefings import planned_s
from fnirs_bci.live.engine import Engine, SessionOver
from fnirs_bci.live.procedure import Plan, Procedure
from fnirs_bci.live.self_paced.conductor import SelfPacedConductor
from fnirs_bci.live.self_paced.hand import require_release
from fnirs_bci.live.self_paced.hand_control import HandControl
from fnirs_bci.live.self_paced.signals import Signals
from fnirs_bci.protocol.results import Results
from fnirs_bci.protocol.self_paced import SelfPaced
from fnirs_bci.store.events import Detecting
from fnirs_bci.streams.clock import VirtualClock
from fnirs_bci.streams.recording import REST

_LONGEST_VIRTUAL_TICK_S = 0.5  # the virtual subject has to see the screen, to react to it


class SelfPacedProcedure(Procedure):
    def __init__(self, config: Config, model: AnyModel | None, plan: Plan) -> None:
        if not isinstance(model, SelfPacedModel | None):
            raise UserError("This protocol needs an SSVEP model. Train one with --config ssvep.")
        paradigm = config.new_paradigm(plan.seed)
        assert isinstance(paradigm, SelfPaced)
        if model is not None:
            config = _with_model(config, model)
        self.config, core = config, config.core
        self._paradigm, self._model = paradigm, model
        self._lights = self._choose_lights()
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
        self._signals = self._open_sources(plan)
        require_rate(self._signals.eeg_info, paradigm.lights_hz)
        Channels(self._signals.eeg_info, model.ssvep.channels if model else core.ssvep.channels)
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
        return self._model is not None

    def _choose_lights(self) -> dict[str, float]:
        """Return each light's frequency, by its label."""
        of_settings = [f"{hz:g}" for hz in self.config.core.ssvep.frequencies_hz]
        labels = self._model.classes[:-1] if self._model else of_settings
        return {label: light_hz(label) or 0.0 for label in labels}

    def _open_sources(self, plan: Plan) -> Signals:
        self.source = plan.open(plan.source, self.config, eeg=True)
        return Signals(self.source, self.config.core, None, ())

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
            with engine.feeding(conductor.consume):
                conductor.run(self._model, is_trained=self._is_trained)
            ending = "completed"
        except SessionOver as over:
            ending = str(over)
            raise
        finally:
            conductor.hand_control.halt_for_good(f"The session ended: {ending}")
            if self._signals.is_detecting:
                engine.emit(Detecting(self._signals.n_seen))
            self._wind_down(engine, conductor.hand_control, ending)
            conductor.hand_control.tally.release(engine.clock.now_s())

    def _wind_down(self, engine: Engine, hand_control: HandControl, ending: str) -> None:
        """Do what is needed after the lights have gone off: without a hand, nothing."""

    def score(self) -> Score:
        predictions = self._conductor.predictions if self._conductor else []
        return Score(predictions, (*self._lights, REST))

    def results(self) -> Results:
        return self._results_of(self._conductor) if self._conductor else Results()

    def _results_of(self, conductor: SelfPacedConductor) -> Results:
        if not self._signals.is_detecting:
            return Results()
        found = gaze_results(conductor.cues, conductor.commands, self.config.core.ssvep)
        return Results().with_findings(found)


def _with_model(config: Config, model: SelfPacedModel) -> Config:
    if model.switch is None:
        return config
    recipe = model.switch.recipe
    switch = config.core.switch.model_copy(update={"rule": model.switch.rule})
    return config.with_core(chain=recipe.chain, cleaning=recipe.cleaning, switch=switch)
