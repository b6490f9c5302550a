import ast
import re

import typer
from stand_ins.paths import ROOT

import fnirs_bci
from fnirs_bci import plugin
from fnirs_bci.cli.main import app

FLOORS = {
    "errors": 0,
    "settings": 0,
    "streams": 0,
    "processing": 1,
    "files": 1,
    "decoding": 2,
    "session": 3,
    "drivers": 4,
    "paradigms": 4,
    "plugin": 4,
    "report": 4,
    "cli": 5,
    "gui": 5,
}


def imports():
    """(file, its part of the package, a module that it imports)"""
    found = []
    for folder in ("fnirs_bci", "drivers", "paradigms"):
        for path in (ROOT / folder).rglob("*.py"):
            part = path.relative_to(ROOT).parts[folder == "fnirs_bci"].removesuffix(".py")
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import):
                    found += [(path.name, part, alias.name) for alias in node.names]
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    found += [(path.name, part, f"{node.module}.{a.name}") for a in node.names]
    return [row for row in found if not row[1].startswith("__")]


def test_imports_only_point_down():
    ours = [(file, part, m.split(".")[1]) for file, part, m in imports() if "fnirs_bci." in m]
    assert len(ours) > 100
    assert [row for row in ours if FLOORS[row[2]] > FLOORS[row[1]]] == []
    assert [row for row in ours if row[2] in ("drivers", "paradigms")] == []


def test_only_the_gui_imports_qt_and_only_one_module_imports_pylsl():
    assert {part for _, part, module in imports() if module.startswith("PyQt")} == {"gui"}
    assert {(p, f) for f, p, module in imports() if module.startswith("pylsl")} == {
        ("streams", "lsl.py")
    }


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for name in fnirs_bci.__all__:
        assert getattr(fnirs_bci, name).__name__ == name
    for module in (fnirs_bci, plugin):
        for name in module.__all__:
            assert hasattr(module, name)
            assert re.search(rf"`{name}[`(]", manual), name


def test_every_command_keeps_its_flags():
    source = "--montage --markers --set"
    kept = {
        "demo": "--headless --out --seed --json --console",
        "run": f"{source} --source --model --subject --headless --fast --full-screen --seed --out "
        "--classes --window --json",
        "train": f"{source} --model --config --classes --window",
        "evaluate": f"{source} --model --config --classes --window --json",
        "replay": "--verify --headless --speed",
        "report": "",
        "info": f"{source} --quality --json",
        "convert": f"{source} --to",
        "export": f"{source} --bids --subject",
        "stream": f"{source} --name --speed --wait --eeg --config --seed",
        "doctor": "--set --json",
    }
    commands = typer.main.get_command(app).commands
    for name, flags in kept.items():
        assert {*flags.split()} <= {flag for param in commands[name].params for flag in param.opts}


def test_the_manuals_plug_in_uses_only_supported_names():
    tree = ast.parse((ROOT / "docs/example/my_lab.py").read_text(encoding="utf-8"))
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {module for module in modules if module.startswith("fnirs_bci")} == {"fnirs_bci.plugin"}
