"""Finds sources, and opens the one that a user names."""

import secrets
from collections.abc import Callable
from typing import TypeVar

from fnirs_bci.config.loading import PRESETS, Config
from fnirs_bci.config.plugins import driver_names, driver_type, split_source
from fnirs_bci.errors import UserError
from fnirs_bci.settings import Settings
from fnirs_bci.streams.source import Source, SourceRequest

Found = TypeVar("Found")


def choose_seed(seed: int | None) -> int:
    return secrets.randbelow(2**31) if seed is None else seed


def open_source(
    name: str, config: Config, seed: int, *, eeg: bool = False, device_id: str = ""
) -> Source:
    """Connect to a source. With a `device_id`, refuse any other device of the same name."""
    driver, address = split_source(name)
    montage = PRESETS / "montages" / f"{config.paradigm_type.montage}.csv"
    request = SourceRequest(
        address, config.driver_settings(driver), config.core.input, montage, seed, eeg
    )
    source = driver_type(driver)(request)
    if device_id and source.device_id != device_id:
        source.close()
        raise UserError(
            f"'{name}' is now another device: its id was '{device_id}', and is "
            f"'{source.device_id}'. Start the subject's own device. If this is theirs, press "
            "Search on the page Set up, and choose it again."
        )
    if eeg and source.info.kind != "eeg":
        source.close()
        raise UserError(
            f"'{name}' gives no EEG. Use sim, lsl[:NAME], or a FIF, EDF, BDF or XDF file."
        )
    return source


def eeg_beside(fnirs: str, config: Config) -> tuple[str, Config]:
    """Return the hybrid's EEG source and its settings, which leave out the cap's montage."""
    name = config.core.ssvep.source or (fnirs if split_source(fnirs)[0] == "sim" else "lsl")
    bare = config.core.input.model_copy(update={"markers": "none", "montage": None})
    return name, config.with_core(input=bare)


def find_sources(config: Config) -> tuple[dict[str, str], dict[str, str]]:
    """Return a description of each source found, and the reason why any driver cannot search."""
    found, missing = ask_drivers(config, lambda driver, settings: driver.discover(settings))
    sources = {f"{name}:{at}": what for name in found for at, what in found[name].items()}
    return sources, missing


def ask_drivers(
    config: Config, look: Callable[[type[Source], Settings], Found]
) -> tuple[dict[str, Found], dict[str, str]]:
    """Return what each driver finds, and the reason why any driver cannot search."""
    found, missing = {}, {}
    for name in driver_names():
        try:
            found[name] = look(driver_type(name), config.driver_settings(name))
        except UserError as error:
            missing[name] = str(error)
        except Exception as error:  # a lab's own driver must not take the doctor down
            missing[name] = f"The driver fails ({error!r}). Reinstall its package."
    return found, missing
