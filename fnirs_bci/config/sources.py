"""Finds sources, and opens the one that a user names."""

import secrets

from fnirs_bci.config.loading import PRESETS, Config
from fnirs_bci.config.plugins import driver_names, driver_type, split_source
from fnirs_bci.errors import UserError
from fnirs_bci.streams.source import Source, SourceRequest


def choose_seed(seed: int | None) -> int:
    return secrets.randbelow(2**31) if seed is None else seed


def open_source(name: str, config: Config, seed: int, *, eeg: bool = False) -> Source:
    driver, address = split_source(name)
    montage = PRESETS / "montages" / f"{config.paradigm_type.montage}.csv"
    request = SourceRequest(
        address, config.driver_settings(driver), config.core.input, montage, seed, eeg
    )
    source = driver_type(driver)(request)
    if eeg and source.info.kind != "eeg":
        source.close()
        raise UserError(
            f"'{name}' gives no EEG. Use sim, lsl[:NAME], or a FIF, EDF, BDF or XDF file."
        )
    return source


def eeg_beside(fnirs: str, config: Config) -> tuple[str, Config]:
    """The hybrid's second source, and its settings, to which the cap's montage does not apply."""
    name = config.core.ssvep.source or (fnirs if split_source(fnirs)[0] == "sim" else "lsl")
    bare = config.core.input.model_copy(update={"markers": "none", "montage": None})
    return name, config.with_core(input=bare)


def find_sources(config: Config) -> tuple[dict[str, str], dict[str, str]]:
    """Sources that may be there, described; and, by driver, what keeps it from looking."""
    found: dict[str, str] = {}
    missing = {}
    for name in driver_names():
        try:
            addresses = driver_type(name).discover(config.driver_settings(name))
        except UserError as error:
            missing[name] = str(error)
        except Exception as error:  # a lab's own driver must not take the doctor down
            missing[name] = f"The driver fails ({error!r}). Reinstall its package."
        else:
            found |= {f"{name}:{address}": what for address, what in addresses.items()}
    return found, missing
