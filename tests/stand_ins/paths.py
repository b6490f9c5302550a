from pathlib import Path

ROOT = Path(__file__).parents[2]
FORMAT_1 = ROOT / "tests/format-1"
FORMAT_2 = ROOT / "tests/format-2"
FORMAT_3 = ROOT / "tests/format-3"
FORMAT_4 = ROOT / "tests/format-4"
FORMAT_5 = ROOT / "tests/format-5"
FORMAT_6 = ROOT / "tests/format-6"
FORMAT_7 = ROOT / "tests/format-7"
LSL_DEVICE_SCRIPT = Path(__file__).with_name("outlets.py")
