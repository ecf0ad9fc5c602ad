"""Reproduces docs/benchmarks.md. Keep the machine otherwise idle: several parts are timed."""

import argparse
import subprocess
import sys
import time

PARTS = {
    "accuracy": ["accuracy", "monthly"],
    "members": ["accuracy", "members"],
    "totals": ["accuracy", "totals"],
    "daily": ["accuracy", "daily"],
    "more": ["accuracy", "more"],
    "shortages": ["events", "shortages"],
    "launches": ["events", "launches"],
    "replay": ["replay", "antibiotics", "--one-in", "2"],
    "replay-nhs": ["replay", "nhs", "--one-in", "30"],
    "planning": ["planning"],
    "stock": ["stock"],
    "cleaning": ["cleaning", "faults", "--by-kind", "--model", "theta"],
    "touched": ["cleaning", "touched", "--tasks", "antibiotics", "pbs", "m3", "pharmacy_daily", "rossmann"],
    "fills": ["cleaning", "fills"],
    "censored": ["shortage", "--last", "2"],
    "cleaning-speed": ["cleaning", "speed", "--tasks", "antibiotics", "rossmann"],
    "release": ["speed", "release"],
    "peer": ["speed", "peer"],
    "kernels": ["speed", "kernels"],
    "backfill": ["speed", "backfill"],
    "scale": ["scale"],
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}; choose from {', '.join(PARTS)}")
    failed = []
    for part in parts:
        module, *arguments = PARTS[part]
        print(f"\n== {part}", flush=True)
        start = time.perf_counter()
        if subprocess.run([sys.executable, "-m", f"benchmarks.{module}", *arguments], check=False).returncode:
            failed.append(part)
        print(f"({time.perf_counter() - start:.0f} s)")
    if failed:
        sys.exit(f"These parts failed or missed their limit: {', '.join(failed)}")
