"""Built from the files that git would deliver, and run from outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig

import pytest
from stand_ins.paths import ROOT


@pytest.mark.slow
def test_a_wheel_runs_the_demo_without_qt(tmp_path):
    def run(*arguments, **options):
        done = subprocess.run(arguments, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done

    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.stdout.splitlines():
        if (ROOT / name).is_file():
            (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / name, tmp_path / "source" / name)
    pip = (sys.executable, "-m", "pip")
    run(*pip, "wheel", "--no-deps", "--no-build-isolation", "./source", cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    run(*pip, "install", "--no-deps", "--target", tmp_path / "site", wheel)
    assert {path.name.partition("-")[0] for path in (tmp_path / "site").iterdir()} == {
        "bin",
        "fnirs_bci",
    }
    for folder in ("fnirs_bci", "drivers", "paradigms", "configs"):
        home = tmp_path / "site/fnirs_bci" / folder.removeprefix("fnirs_bci")
        sources = [p for p in (tmp_path / "source" / folder).rglob("*") if p.is_file()]
        assert [
            p for p in sources if not (home / p.relative_to(tmp_path / "source" / folder)).exists()
        ] == []

    # -S keeps the editable install out; the dependencies are still on the path.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    demo = run(
        *(
            sys.executable,
            "-S",
            "-X",
            "importtime",
            "-m",
            "fnirs_bci",
            "demo",
            "--headless",
            "--json",
        ),
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": path},
    )
    assert len(json.loads(demo.stdout)["results"]["questions"]) >= 7
    assert "scipy.signal" in demo.stderr
    assert "PyQt" not in demo.stderr
    # In the checkout, Python finds the source before what is installed.
    script = "import fnirs_bci; fnirs_bci.load_config('basket', ['sim.rate_hz=5'])"
    run(sys.executable, "-Sc", script, cwd=ROOT, env={**os.environ, "PYTHONPATH": path})
