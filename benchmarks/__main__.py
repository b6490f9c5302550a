"""Runs the named benchmarks, or all of them, and fails if a target is missed."""

import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

_SHARED_MODULES = ("__main__", "measure", "phrases", "scans")


def _run_here(name: str) -> bool:
    benchmark = import_module(f"benchmarks.{name}")
    print(f"{name}: {(benchmark.__doc__ or '').splitlines()[0]}", flush=True)
    all_met = True
    for figure in benchmark.figures():
        print(figure, flush=True)
        all_met &= figure.met
    return all_met


def _run_apart(names: list[str]) -> bool:
    """Give each its own process, because one's heap and children would count in the next one."""
    failed = [name for name in names if subprocess.call([sys.executable, "-m", "benchmarks", name])]
    print(f"Missed a target, or failed: {', '.join(failed)}" if failed else "All targets are met.")
    return not failed


modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
chosen = sys.argv[1:] or [name for name in modules if name not in _SHARED_MODULES]
sys.exit(0 if (_run_here(chosen[0]) if len(chosen) == 1 else _run_apart(chosen)) else 1)
