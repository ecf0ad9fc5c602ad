"""A real cluster whose second worker declares a GPU. Having none, it is given a stand-in where torch would use one."""

import threading
from contextlib import contextmanager

import pytest
import torch
from distributed import Client, Scheduler, SpecCluster, Worker, get_worker
from polars.testing import assert_frame_equal

from forecasting.engine.execution import resources
from forecasting.engine.execution.cluster import LOOPBACK
from forecasting.engine.execution.dask_workers import DaskWorkers
from forecasting.engine.execution.resources import ANY, CPU, GPU
from forecasting.engine.run import run_forecast
from forecasting.errors import RxError
from forecasting.inputs import Inputs
from forecasting.models.learned.network import descent
from forecasting.models.papers.recurrent import training
from forecasting.settings.forecast import ForecastSettings
from tests import synthetic

SALES = synthetic.rows({"a": synthetic.seasonal(1, 36)[0][0]})
OUT_OF_MEMORY = torch.OutOfMemoryError("CUDA out of memory.\nTried to allocate 2.00 GiB.")


@pytest.fixture(autouse=True)
def _brief(monkeypatch):
    monkeypatch.setattr(resources, "WATCH_SECONDS", 0.05)
    monkeypatch.setattr(descent, "FEWEST_WINDOWS", 0)
    monkeypatch.setattr(descent, "FEWEST_UPDATES", 2)
    monkeypatch.setattr(training, "MOST_EPOCHS", 1)
    monkeypatch.setattr("forecasting.models.papers.mstl_ceemdan.MOST_ORIGINS", 8)


@contextmanager
def cluster_of(**declared):
    local = {key: LOOPBACK[key] for key in ("host", "dashboard_address")} | {"dashboard": False}
    workers = {
        name: {"cls": Worker, "options": local | {"nthreads": 1, "resources": own}} for name, own in declared.items()
    }
    scheduler = {"cls": Scheduler, "options": local}
    with SpecCluster(workers, scheduler, silence_logs=50) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def client():
    with cluster_of(cpu=CPU, gpu=GPU) as client:
        yield client


def stand_in_for_gpu(monkeypatch, first=lambda: None):
    """Torch calls `first` when asked for a GPU, then uses the CPU. Returns who was asked for which device."""
    asked = []

    def on_cpu(function):
        def redirected(*arguments):
            asked.append((get_worker().name, arguments[-1]))
            if arguments[-1] == "cuda":
                first()
            return function(*arguments[:-1], "cpu")

        return redirected

    monkeypatch.setattr(descent, "_descend", on_cpu(descent._descend))
    monkeypatch.setattr(training, "Learner", on_cpu(training.Learner))
    return asked


def run(client, model):
    return run_forecast(Inputs(SALES), ForecastSettings(horizon=2, model=model, search_budget=1), client)


def tasks_of(client, name):
    log = client.cluster.workers[name].state.log
    return {key.rpartition("-")[0] for key, *change in log if change[:1] == ["executing"]}


@contextmanager
def ending_its_worker():
    """A function during which the worker that calls it goes."""
    over = threading.Event()

    def end():
        worker = get_worker()
        worker.loop.add_callback(worker.close, executor_wait=False)
        over.wait()

    try:
        yield end
    finally:
        over.set()


@pytest.mark.parametrize(
    ("model", "tasks"),
    [
        ("auto", {"train_on_device"}),
        ("lstm", {"fit_on_device"}),
        pytest.param("mstl_ceemdan", {"try_candidate", "answer_queries"}, marks=pytest.mark.slow),
    ],
)
def test_a_gpu_worker_gets_all_the_training_with_torch_and_nothing_else(client, dask_client, monkeypatch, model, tasks):
    without_gpu = run(dask_client, model)
    asked = stand_in_for_gpu(monkeypatch)
    result = run(client, model)
    assert set(asked) == {("gpu", "cuda")}
    assert tasks_of(client, "gpu") == tasks
    assert (without_gpu.devices, result.devices, result.notices) == (("cpu",), ("cpu", "cuda"), ())
    assert_frame_equal(result.forecasts, without_gpu.forecasts, check_exact=True)


def test_trees_are_not_trained_on_a_gpu_worker(client):
    assert run(client, "boosting").devices == ("cpu",)
    assert tasks_of(client, "gpu") == set()


def assert_done_on_cpu(result, without_gpu, cause):
    assert_frame_equal(result.forecasts, without_gpu.forecasts, check_exact=True)
    assert (result.devices, result.lost_members, len(result.fallbacks)) == (("cpu",), (), 0)
    assert result.notices == (f"Training on a GPU failed ({cause}), so it was done on the CPU.",)


@pytest.mark.parametrize("model", ["network", "lstm"])
def test_training_that_fails_on_a_gpu_is_done_on_a_cpu_worker(client, dask_client, monkeypatch, model):
    def run_out_of_memory():
        raise OUT_OF_MEMORY

    asked = stand_in_for_gpu(monkeypatch, run_out_of_memory)
    result = run(client, model)
    assert set(asked) == {("gpu", "cuda"), ("cpu", "cpu")}
    cause = "OutOfMemoryError: CUDA out of memory. Tried to allocate 2.00 GiB."
    assert_done_on_cpu(result, run(dask_client, model), cause)


@pytest.mark.skipif(torch.cuda.is_available(), reason="needs a machine without a GPU")
def test_a_worker_that_declares_a_gpu_which_torch_cannot_use_costs_nothing(client, dask_client):
    with pytest.raises((AssertionError, RuntimeError)) as refusal:
        torch.zeros(1, device="cuda")
    result = run(client, "network")
    assert str(refusal.value)[:20] in result.notices[0]
    assert_frame_equal(result.forecasts, run(dask_client, "network").forecasts, check_exact=True)


def test_training_does_not_wait_for_a_gpu_worker_that_has_gone(client, dask_client, monkeypatch):
    with ending_its_worker() as end:
        stand_in_for_gpu(monkeypatch, end)
        result = run(client, "network")
    assert_done_on_cpu(result, run(dask_client, "network"), "the last GPU worker has gone")


def test_what_a_gpu_has_trained_outlives_its_worker(client):
    workers = DaskWorkers(client)
    futures = workers.start_training(lambda number, device: (number, device), [(1,), (2,)])()
    client.sync(client.cluster.workers["gpu"].close)
    assert workers.gather("Training", futures) == [(1, "cuda"), (2, "cuda")]


def test_a_run_ends_when_the_last_worker_has_gone(monkeypatch):
    monkeypatch.setattr(resources, "WORKER_SECONDS", 0.2)
    with cluster_of(only=ANY) as client, ending_its_worker() as end:
        monkeypatch.setattr(descent, "fine_tune", lambda *arguments: end())
        with pytest.raises(RxError, match=r"has had no worker for 0\.2 seconds.*Start a worker"):
            run(client, "network")


@pytest.mark.parametrize(
    ("declared", "asked"),
    [([CPU, CPU, GPU], CPU), ([CPU, CPU], ANY), ([GPU], ANY), ([ANY, GPU], ANY), ([CPU, ANY, GPU], ANY)],
)
def test_plain_tasks_ask_for_no_resource_that_would_leave_workers_idle(declared, asked):
    workers = {number: {"resources": own} for number, own in enumerate(declared)}
    assert resources.for_plain_tasks({"workers": workers}) == asked
