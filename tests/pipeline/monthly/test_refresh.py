from datetime import date

import pytest

from forecasting.periods import Freq
from forecasting.pipeline.monthly import sales_months
from forecasting.pipeline.monthly.job import run_month
from forecasting.pipeline.monthly.refresh import Outdated, find_outdated, month_to_refresh
from forecasting.warehouse import deliveries, runs
from tests.warehouse.loading import cells, change, deliver, month, publish

MAY, JUNE = 17, 18  # of 2025; June's deadline is 10 July


@pytest.fixture
def outdated(warehouse, job, monkeypatch):
    """What is out of date on a day of July 2025, after May has been forecast."""
    deliver(warehouse, cells(*[(n, name, "A", 100) for n in range(1, JUNE) for name in ("North", "West")]))
    run_month(job, month(MAY))

    def on(day):
        monkeypatch.setattr(sales_months, "today", lambda: date(2025, 7, day))
        return change(warehouse, find_outdated, job.settings)

    return on


def send(warehouse, number, wholesaler, quantity, day, **options):
    return deliver(warehouse, cells((number, wholesaler, "A", quantity)), received=date(2025, 7, day), **options).id


def test_an_early_file_is_left_to_the_scheduled_run_and_a_late_one_is_not(warehouse, job, outdated):
    send(warehouse, JUNE, "North", 101, 3)
    assert outdated(3) is outdated(10) is outdated(11) is None
    run = run_month(job, month(JUNE))
    send(warehouse, JUNE, "West", 9999, 12, causes=["too much"])
    assert outdated(12) is None
    late = send(warehouse, JUNE, "West", 102, 13)
    assert outdated(13) == Outdated(month(JUNE), run.id, [late])
    run_month(job, month(JUNE))
    assert outdated(13) is None


def test_a_correction_while_a_month_is_waited_for_refreshes_the_month_before(warehouse, outdated):
    send(warehouse, JUNE, "North", 101, 3)
    correction = send(warehouse, MAY - 2, "West", 90, 4)
    assert outdated(4) == Outdated(month(MAY), 1, [correction])


def test_a_month_that_nobody_reported_in_time_is_forecast_when_somebody_does(warehouse, outdated):
    assert outdated(11) is None
    late = send(warehouse, JUNE, "North", 101, 11)
    assert outdated(11) == Outdated(month(JUNE), None, [late])


def test_a_withdrawn_delivery_counts_as_a_change_but_a_withdrawn_run_does_not(warehouse, job, outdated):
    send(warehouse, JUNE, "North", 101, 3)
    wrong = send(warehouse, JUNE, "West", 102, 3)
    run = run_month(job, month(JUNE))
    change(warehouse, runs.withdraw, run.id)
    assert outdated(12) is None
    change(warehouse, deliveries.withdraw, wrong)
    assert outdated(12) == Outdated(month(JUNE), run.id, [wrong])


def test_a_forecast_made_in_mid_month_does_not_let_early_files_publish(warehouse, job):
    present = Freq.MONTH.floor(sales_months.today())
    number = Freq.MONTH.steps(month(1), present) + 1
    deliver(warehouse, cells((number - 2, "North", "A", 100), (number, "North", "A", 40)))
    publish(warehouse, present, {("North", "A"): [100]})
    assert change(warehouse, month_to_refresh, job.settings) == month(number - 2)
