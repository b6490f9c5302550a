"""Settings and their tables, in words."""

from fnirs_bci.config.loading import Config
from fnirs_bci.settings import Settings

_UNITS = {
    "s": "s",
    "ms": "ms",
    "min": "minutes",
    "hz": "Hz",
    "mm": "mm",
    "nm": "nm",
    "um": "µM",
    "uv": "µV",
    "v": "V",
}
_SPELT_OUT = {
    **{word: word.upper() for word in ("dpf", "tddr", "cbsi", "svm", "lsl", "ssvep")},
    "n": "number of",
    "min": "least",
    "lowpass": "low-pass",
    "highpass": "high-pass",
}
_TABLES = {
    "screen": "Subject's screen",
    "input": "Reading the source",
    "chain": "Filters",
    "dip": "Initial dip",
    "switch": "Brain switch",
    "signal": "Lost signal",
    "sim": "Simulator",
    "sim.lockin": "Simulated lock-in",
    "lockin7265": "7265 lock-in",
    "nidaq": "NI card",
    "soundcard": "Sound card",
}


def table_title(name: str) -> str:
    return _TABLES.get(name) or _in_words(name.replace(".", "_").split("_"))


def setting_title(settings: Settings, field: str) -> str:
    """Return a setting's title, or else its key in words, with the unit that its key ends in."""
    *words, last = field.split("_")
    unit = _UNITS.get(last, "") if words else ""
    if unit and words[-1] == "per":
        unit = f"{words.pop()} {unit}"
    title = type(settings).model_fields[field].title or _in_words(words if unit else [*words, last])
    return f"{title} ({unit})" if unit else title


def is_main(settings: Settings, field: str) -> bool:
    """Tell whether a setting has a title, which marks those that most experimenters need."""
    return type(settings).model_fields[field].title is not None


def _in_words(words: list[str]) -> str:
    text = " ".join(_SPELT_OUT.get(word, word) for word in words)
    return text[:1].upper() + text[1:]


def length_in_words(config: Config, *, calibrating: bool) -> str:
    paradigm = config.new_paradigm(0)
    if budget_s := config.protocol.budget_s:
        return f"It ends within {budget_s / 60:g} minutes."
    if paradigm.is_conversation:
        return "It goes on until you press Finish."
    if paradigm.is_open_ended:
        return "It goes on until the subject or you stop it."
    minutes = paradigm.duration_s(calibrating=calibrating) / 60
    may_stop_early = calibrating and config.core.calibration.stop_early
    sooner = "; less if the practice goes well" if may_stop_early else ""
    return f"About {minutes:.0f} minutes{sooner}."
