import ast
import re
from functools import cache

from stand_ins.paths import ROOT

import fnirs_bci
from fnirs_bci import plugin

FLOORS = {
    "errors": 0,
    "settings": 0,
    "streams": 0,
    "selection": 1,
    "processing": 1,
    "files": 1,
    "decoding": 2,
    "protocol": 2,
    "messages": 2,
    "config": 3,
    "store": 3,
    "study": 3,
    "live": 4,
    "offline": 5,
    "views": 5,
    "drivers": 6,
    "paradigms": 6,
    "plugin": 6,
    "report": 6,
    "api": 7,
    "cli": 7,
    "gui": 7,
}


@cache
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


def test_paradigms_know_no_engine_and_no_decoder():
    for part in ("paradigms", "protocol"):
        used = {m.split(".")[1] for _, p, m in imports() if p == part and "fnirs_bci." in m}
        assert "protocol" in used
        assert used <= {
            "protocol",
            "selection",
            "messages",
            "errors",
            "settings",
            "streams",
            "files",
        }


def test_the_kinds_of_decoder_are_known_neither_to_each_other_nor_to_the_session():
    def users(kind):
        return {p for _, p, m in imports() if m.startswith(f"fnirs_bci.decoding.{kind}.")}

    assert not (users("dip") | users("linear")) & {"live", "offline", "config", "store", "views"}
    for own, other in (("dip", "linear"), ("linear", "dip")):
        paths = list((ROOT / "fnirs_bci/decoding" / own).glob("*.py"))
        assert paths
        assert [p for p in paths if f"decoding.{other}" in p.read_text(encoding="utf-8")] == []


def test_the_architecture_page_names_files_that_exist():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    names = re.findall(r"`([\w/]+(?:\.py|/))`", page)
    assert len(names) > 30
    assert [
        n for n in names if not any((ROOT / top / n).exists() for top in ("", "fnirs_bci"))
    ] == []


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


def test_the_manuals_plug_in_uses_only_supported_names():
    tree = ast.parse((ROOT / "docs/example/my_lab.py").read_text(encoding="utf-8"))
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {module for module in modules if module.startswith("fnirs_bci")} == {"fnirs_bci.plugin"}
