"""Every name, flag, setting and JSON key that was ever released must stay.

released-names.txt lists them. Add lines at a release, and never remove one.
"""

import inspect
from importlib.metadata import entry_points
from pathlib import Path

import pytest
import typer
from stand_ins.made_up import SHORT_FLAGS, blocks, write_snirf

import fnirs_bci
from fnirs_bci import plugin
from fnirs_bci.cli.main import app

RELEASED = Path(__file__).with_name("released-names.txt").read_text(encoding="utf-8").splitlines()
PRESETS = sorted(path.stem for path in (Path(__file__).parents[1] / "configs").glob("*.toml"))
BRIEF = {
    "yes-no": [],
    "bar": ["protocol.n_trials=6"],
    "bar-strategy": ["protocol.n_trials=2", "protocol.calibration_trials_per_class=0"],
    "initial-dip": ["protocol.trials_per_class=1", "features.pairs=[1, 9, 20]"],
    "ssvep": ["protocol.trials_per_class=1", "protocol.calibration_trials_per_class=2"],
    "hybrid": [
        "protocol.blocks=0",
        "protocol.switch_trials=4",
        "protocol.calibration_trials_per_class=2",
    ],
}


def keys_of(value, path=""):
    """Dotted, down through objects and lists."""
    if isinstance(value, list | tuple):
        return {key for item in value for key in keys_of(item, path)}
    if not isinstance(value, dict):
        return set()
    return {k for name, v in value.items() for k in {path + name, *keys_of(v, f"{path}{name}.")}}


def python_names(cli):
    """With their arguments, in order, and the members of classes."""

    def arguments(path, thing):
        parameters = inspect.signature(thing).parameters.values()
        return {
            f"{path}({p.name})" if p.kind == p.KEYWORD_ONLY else f"{path}({n}: {p.name})"
            for n, p in enumerate(parameters)
        }

    for module in (fnirs_bci, plugin):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isfunction(thing) or hasattr(thing, "__dataclass_fields__"):
                yield from arguments(path, thing)
            if inspect.isclass(thing):
                members = {**vars(thing), **inspect.get_annotations(thing)}
                for member in (m for m in members if not m.startswith(("_", "model_"))):
                    yield f"{path}.{member}"
                    if inspect.isfunction(members[member]):
                        yield from arguments(f"{path}.{member}", members[member])


def commands(cli):
    root = typer.main.get_command(app)
    for name, command in {"fnirs-bci": root, **root.commands}.items():
        yield name
        yield from (f"{name} {o}" for p in command.params for o in p.opts if o.startswith("-"))


def plug_ins(cli):
    yield from (f"preset {name}" for name in PRESETS)
    for group in ("drivers", "actuators", "paradigms"):
        yield from (f"{group} {e.name}" for e in entry_points(group=f"fnirs_bci.{group}"))


def settings(cli):
    config = fnirs_bci.load_config()
    yield from keys_of(config.core.model_dump())
    for group in ("drivers", "actuators"):
        for entry in entry_points(group=f"fnirs_bci.{group}"):
            yield from keys_of(config.driver_settings(entry.name).model_dump(), f"{entry.name}.")
    for preset in (name for name in PRESETS if not name.endswith("-published")):
        yield from keys_of(
            fnirs_bci.load_config(preset).protocol.model_dump(), f"{preset} protocol."
        )


def json_keys(cli):
    write_snirf("run.snirf", *blocks())
    yield from keys_of(cli.json("info", "run.snirf", "--quality"), "info ")
    yield from keys_of(cli.json("evaluate", "run.snirf"), "evaluate ")
    dip = ("--config", "initial-dip", "--set", "validation.folds=2", "--set", "dip.rest_s=4")
    yield from keys_of(cli.json("evaluate", "run.snirf", *dip), "evaluate initial-dip ")
    for preset, own in BRIEF.items():
        flags = SHORT_FLAGS[:2] + [word for setting in own for word in ("--set", setting)]
        flags = [*flags, "--set", "output.report=false"] if own else SHORT_FLAGS[:-2]
        result = cli.json("run", preset, "--headless", "--fast", "--seed", 1, *flags)
        yield from keys_of(result, f"run {preset} ")
        if preset == "ssvep":
            scored = cli.json("evaluate", result["session"], "--model", result["session"])
            yield from keys_of(scored, "evaluate ssvep ")


KINDS = (python_names, commands, plug_ins, settings, json_keys)


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_that_was_released_has_gone(cli, kind):
    prefix = f"{kind.__name__}: "
    released = {line.removeprefix(prefix) for line in RELEASED if line.startswith(prefix)}
    assert len(released) > 30
    assert sorted(released - {*kind(cli)}) == []
