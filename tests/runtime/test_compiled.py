"""As a user who can write neither to the installation nor to a home."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import forecasting
from tests import synthetic

# root writes anywhere, so it becomes nobody, keeping only its right to read.
READ = "+dac_read_search"
AS_NOBODY = f"setpriv --reuid=65534 --regid=65534 --clear-groups --inh-caps={READ} --ambient-caps={READ}"
KERNEL = """
from forecasting.runtime.compiled import can_be_saved, is_compiled, kernel_decorator

@kernel_decorator()
def double(value):
    return 2 * value
"""
STATE = "from example import *; print(is_compiled(double), can_be_saved(double))"
LOADED_COMPILER = "import sys; print('numba.np.linalg' in sys.modules)"
CALL = "from example import double; print(double(21), 'read' if double.stats.cache_hits else 'compiled')"


@pytest.fixture
def installation(tmp_path):
    yield tmp_path / "site"
    subprocess.run(["chmod", "-R", "u+w", tmp_path], check=True)


def python(folder, *words, read_only=True, **variables):
    subprocess.run(["chmod", "-R", "a-w" if read_only else "u+w", folder], check=True)
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG", "MPL"))}
    path = os.pathsep.join([str(folder), str(Path(forecasting.__file__).parents[1])])
    environment = inherited | {"HOME": str(folder), "PYTHONPATH": path} | variables
    user = AS_NOBODY.split() if read_only and os.geteuid() == 0 else []
    done = subprocess.run([*user, sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_kernel_compiled_at_install_time_is_read_and_any_other_is_compiled(installation):
    installation.mkdir()
    source = installation / "example.py"
    source.write_text(KERNEL)
    assert python(installation, "-c", f"{STATE}; {CALL}") == "False False\n42 compiled\n"
    assert list(installation.iterdir()) == [source]

    assert python(installation, "-c", CALL, read_only=False) == "42 compiled\n"
    os.utime(source, (0, 0))  # an image's layers do not keep file times exactly
    assert python(installation, "-c", f"{STATE}; {CALL}; {LOADED_COMPILER}") == "True False\n42 read\nFalse\n"


@pytest.mark.slow
def test_a_forecast_is_cleaned_made_and_drawn(installation):
    sales = synthetic.rows(synthetic.network_of(products=1))
    forecasting.forecast(sales, model="theta")  # compiles its kernels, as an installation would
    shutil.copytree(Path(forecasting.__file__).parent, installation / "forecasting")
    sales.write_csv(installation / "sales.csv")
    with tempfile.TemporaryDirectory() as out:
        Path(out).chmod(0o777)
        flags = ["--model", "theta", "--plot", f"{out}/fans.png", "--out", f"{out}/forecast.csv"]
        python(installation, "-m", "forecasting", "forecast", "sales.csv", *flags, TMPDIR=out, RXFORECAST_WORKERS="1")
        assert len(Path(out, "forecast.csv").read_text().splitlines()) == 1 + 4 * 12
        assert Path(out, "fans.png").read_bytes().startswith(b"\x89PNG")
