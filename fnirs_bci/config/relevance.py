"""Which tables of a configuration have any effect on a given session."""

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import driver_names
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.protocol.scanning import Scanning
from fnirs_bci.protocol.self_paced import SelfPaced


def tables_in_use(config: Config, driver: str, *, has_model: bool) -> list[str]:
    """In the order in which an experimenter needs them."""
    paradigm, core = config.paradigm_type, config.core
    is_cued, has_fnirs = not config.is_self_paced, not config.is_self_paced or config.has_switch
    eeg_driver = core.ssvep.source.partition(":")[0] or ("sim" if driver == "sim" else "lsl")
    candidates = [
        ("protocol", True),
        ("screen", True),
        (driver, True),
        (eeg_driver, config.has_switch and eeg_driver in driver_names()),
        ("input", True),
        ("feedback", is_cued and not paradigm.recalibrates),
        ("scanning", issubclass(paradigm, Scanning)),
        ("ssvep", not is_cued),
        ("switch", config.has_switch),
        (paradigm.actuator if issubclass(paradigm, SelfPaced) else "", not is_cued),
        ("calibration", is_cued),
        ("answers", has_fnirs),
        ("chain", has_fnirs),
        ("cleaning", has_fnirs),
        ("features", has_fnirs),
        ("classifier", is_cued),
        ("dip", core.dip.is_on),
        ("signal", True),
        ("output", True),
        ("lsl", core.output.lsl),
    ]
    fixed = Recipe.model_fields if has_model and is_cued else ()  # a model brings its own
    return [*dict.fromkeys(name for name, is_used in candidates if is_used and name not in fixed)]
