"""python -m benchmarks [PART...] prints Markdown, and exits 1 if a figure has become worse."""

import argparse
import importlib
import platform
import re
import sys
from pathlib import Path

from fda_ext._solver import chosen_kernel

PARTS = ("solver", "kernel", "extending", "whole_run", "road", "scale", "simulators", "learning")


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.machine()


def _main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of: {', '.join(PARTS)}")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}; choose from: {', '.join(PARTS)}")
    print(f"{_processor()}, {chosen_kernel()} kernel, Python {platform.python_version()}")
    held = [holds for part in parts for holds in importlib.import_module(f"benchmarks.{part}").measure()]
    print(f"\n{sum(held)} of {len(held)} figures hold")
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(_main())
