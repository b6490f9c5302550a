"""A self-paced session in which the brain switch gates SSVEP control of the hand."""

from fnirs_bci.config.sources import eeg_beside
from fnirs_bci.decoding.stored_model import require_montage
from fnirs_bci.decoding.trials.feature_settings import choose_pairs
from fnirs_bci.errors import UserError
from fnirs_bci.live.engine import Engine
from fnirs_bci.live.procedure import Plan
from fnirs_bci.live.self_paced.conductor import SelfPacedConductor
from fnirs_bci.live.self_paced.hand import open_hand, require_position
from fnirs_bci.live.self_paced.hand_control import HandControl
from fnirs_bci.live.self_paced.procedure import SelfPacedProcedure
from fnirs_bci.live.self_paced.signals import Signals
from fnirs_bci.processing.chain import Chain
from fnirs_bci.protocol.results import Results
from fnirs_bci.protocol.scenes import Message
from fnirs_bci.store.events import HandMoved, SafetyNote
from fnirs_bci.streams.combined import Combined

_NORMAL_ENDINGS = ("completed", "source ended", "stopped")
_OPENING = "Opening the hand. Stop, Escape or Ctrl-C halts it"


class HybridProcedure(SelfPacedProcedure):
    @property
    def _is_trained(self) -> bool:
        return self._model is not None and self._model.switch is not None

    def _choose_lights(self) -> dict[str, float]:
        """Put the light that opens the hand first."""
        lights, order = super()._choose_lights(), self.config.core.ssvep.frequencies_hz
        if self._model is not None:
            if sorted(order) != sorted(lights.values()):
                raise UserError(
                    f"The model's lights are {list(lights.values())} Hz. Set "
                    "ssvep.frequencies_hz to those, the one that opens first, or train again."
                )
            lights = dict(sorted(lights.items(), key=lambda light: order.index(light[1])))
        if len(lights) != 2:
            raise UserError("The orthosis needs two lights. Give ssvep.frequencies_hz two values.")
        return lights

    def _open_sources(self, plan: Plan) -> Signals:
        require_position(self._actuator, plan.ask_hand_position)
        config, core = self.config, self.config.core
        uncued = config.with_core(input=core.input.model_copy(update={"markers": "none"}))
        fnirs = plan.open(plan.source, uncued)
        self.source = Combined(fnirs, plan.open(*eeg_beside(plan.source, config), eeg=True))
        chain = Chain(fnirs.info, core.chain, core.cleaning, self.source.companions)
        if self._model is not None and self._model.switch is not None:
            require_montage(self._model.switch.montage, fnirs.info)
        return Signals(self.source, core, chain, choose_pairs(chain.pairs, core.features))

    def _results_of(self, conductor: SelfPacedConductor) -> Results:
        return conductor.hand_control.tally.results(self._paradigm.blocks_completed)

    def _wind_down(self, engine: Engine, hand_control: HandControl, ending: str) -> None:
        """Open the hand after a normal end, for as long as somebody is able to halt it."""
        actuator, requests = self._actuator, engine.end_requests
        n_answered = 1 if ending == "stopped" else 0  # the request that has ended the session

        def must_stop() -> bool:
            hand_control.obey(self._signals.n_seen[0])
            is_halted = hand_control.gate.is_stopped or requests.count > n_answered
            return is_halted or not requests.is_anybody_there or engine.stalls.is_screen_dark

        actuator.poll()
        if actuator.position > actuator.reach[0] and ending in _NORMAL_ENDINGS and not must_stop():
            engine.show(Message(engine.words("The hand is opening")))
            engine.emit(SafetyNote(_OPENING))
            is_open = open_hand(actuator, engine.clock, must_stop)
            engine.emit(HandMoved(actuator.position))
            engine.emit(SafetyNote("The hand is open" if is_open else "The opening was halted"))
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
