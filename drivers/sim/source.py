"""`sim`, `sim:null`, `sim:idle` and `sim:lockin`."""

from fnirs_bci.errors import UserError
from fnirs_bci.protocol.instructions import Phase
from fnirs_bci.streams.source import Feed, Source, SourceRequest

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
        self._device: Amplifier | Imager | OneChannelInstrument
        self._user: Gazer | SwitchUser
        if request.eeg:
            self._user = Gazer(request.seed)
            self._device = Amplifier(
                self._user, settings.ssvep_uv, settings.light_error, request.seed
            )
        else:
            device_type = OneChannelInstrument if request.address == "lockin" else Imager
            self._device = device = device_type(request, settings)
            self.subject, self.companions = device.head.subject, device.companions
            self._user = SwitchUser(device.head.subject)
            device.head.subject.dozes_through = settings.dozes_through
        self._is_idle = request.address == "idle"
        self.info = self._device.info

    def watch(self, time_s: float, scene: object) -> None:
        if not isinstance(scene, Phase):
            self._user.watch(time_s, scene)
        elif self._is_idle and scene.name == "online":
            self._user.fall_asleep(time_s)

    def poll(self, now_s: float, feed: Feed) -> None:
        self._device.poll(now_s, feed)
        self._user.act(now_s)
