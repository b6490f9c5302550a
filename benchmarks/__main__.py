import pkgutil
import sys
from importlib import import_module
from pathlib import Path

names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
all_met = True
for name in sys.argv[1:] or [
    name for name in names if name not in ("__main__", "measure", "phrases", "scans")
]:
    benchmark = import_module(f"benchmarks.{name}")
    print(f"{name}: {(benchmark.__doc__ or '').splitlines()[0]}")
    for figure in benchmark.figures():
        print(figure, flush=True)
        all_met &= figure.met
sys.exit(0 if all_met else 1)
