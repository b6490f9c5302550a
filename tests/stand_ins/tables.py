"""Short tables of blocks, on a small cap."""

from fnirs_bci.config.overrides import as_override

LOCALISER = {
    "name": "find",
    "localiser": True,
    "conditions": ["task"],
    "repeats": 5,
    "block_s": 10,
    "rest_s": 14,
}
FEEDBACK = {
    "name": "train",
    "conditions": ["up", "down"],
    "repeats": 2,
    "block_s": 15,
    "rest_s": [14, 18],
    "feedback": "continuous",
}
CLEAR = ["sim.response_um=2", "sim.rate_hz=5", "output.report=false"]


def table(*runs):
    return [as_override("protocol.runs", [*runs] or [LOCALISER, FEEDBACK]), *CLEAR]


def flags(settings):
    return [word for setting in settings for word in ("--set", setting)]
