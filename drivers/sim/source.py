"""`sim`, `sim:null`, `sim:idle` and `sim:lockin`."""

from fnirs_bci.errors import UserError
from fnirs_bci.protocol.instructions import Phase
from fnirs_bci.protocol.scenes import Scene
from fnirs_bci.streams.source import Feed, Source, SourceRequest

from .background import Background
from .bedside import Bedside
from .eeg import Amplifier
from .imager import Imager
from .instrument import OneChannelInstrument
from .settings import SimSettings
from .users import Gazer, SwitchUser


class SimSource(Source):
    settings_type = SimSettings
    live = False

    def __init__(self, request: SourceRequest) -> None:
        settings = request.settings
        assert isinstance(settings, SimSettings)
        if request.address not in ("", "null", "idle", "lockin"):
            raise UserError(
                f"There is no source 'sim:{request.address}'. "
                "Use sim, sim:null, sim:idle or sim:lockin."
            )
        if request.address == "null":
            settings = settings.model_copy(update={"response_um": 0.0, "ssvep_uv": 0.0})
        if settings.background and request.address == "lockin":
            raise UserError("sim:lockin has a signal of its own. Remove sim.background.")
        self._device: Amplifier | Background | Imager | OneChannelInstrument
        self._user: Gazer | SwitchUser
        self._bedside: Bedside | None = None
        if request.eeg:
            self._user = Gazer(request.seed)
            self._device = Amplifier(
                self._user, settings.ssvep_uv, settings.light_error, request.seed
            )
        else:
            self._device = device = _optical_device(request, settings)
            self.subject, self.companions = device.subject, device.companions
            self._user = SwitchUser(device.subject)
            self._bedside = Bedside(device.subject, settings, request.seed)
        self._is_idle = request.address == "idle"
        self.info = self._device.info

    def watch(self, time_s: float, scene: object) -> None:
        if isinstance(scene, Scene):
            self._user.watch(time_s, scene)
            if self._bedside:
                self._bedside.hear(time_s, scene)
        elif scene == Phase("online"):
            if self._bedside:
                self._bedside.end_calibration(time_s)
            if self._is_idle:
                self._user.fall_asleep(time_s)

    def poll(self, now_s: float, feed: Feed) -> None:
        self._device.poll(now_s, feed)
        self._user.act(now_s)


def _optical_device(
    request: SourceRequest, settings: SimSettings
) -> Background | Imager | OneChannelInstrument:
    if request.address == "lockin":
        return OneChannelInstrument(request, settings)
    if settings.background:
        return Background(settings.background, request, settings)
    return Imager(request, settings)
