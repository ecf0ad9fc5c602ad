"""The GPUs of this machine, and the device on which this process trains."""

import os
import shutil
import subprocess


def gpu_count() -> int:
    program = shutil.which("nvidia-smi")
    if program is None:
        return 0
    listing = subprocess.run([program, "-L"], capture_output=True, text=True, check=False)
    return sum(line.startswith("GPU ") for line in listing.stdout.splitlines())


def worker_device() -> str:
    """Where torch models train in this process: dask-cuda shows each worker its own GPU first."""
    if not os.environ.get("CUDA_VISIBLE_DEVICES"):
        return "cpu"
    import torch

    return "cuda" if torch.cuda.is_available() else "cpu"
