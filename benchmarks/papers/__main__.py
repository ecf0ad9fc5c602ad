"""The papers' comparisons, as in docs/method/comparisons.md: `python -m benchmarks.papers [PART ...]`."""

import argparse
import importlib
import warnings

PARTS = {
    "lakhal": "comparisons:lakhal",
    "atwani": "comparisons:atwani",
    "xiong": "xiong:main",
    "meng": "meng:main",
    "slow_monthly": "comparisons:slow_monthly",
    "slow_daily": "comparisons:slow_daily",
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]}. Choose from {', '.join(PARTS)}.")
    warnings.simplefilter("ignore")
    for part in parts:
        module, function = PARTS[part].split(":")
        getattr(importlib.import_module(f"benchmarks.papers.{module}"), function)()


if __name__ == "__main__":
    main()
