from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from forecasting.errors import InputError
from forecasting.pipeline import desk
from forecasting.warehouse import runs
from forecasting.warehouse.desk import engine_inputs
from tests.warehouse.desk.helpers import correct, publish, sell
from tests.warehouse.loading import change, month, select

MEANS = {("North", "A"): [60] * 3, ("South", "A"): [30] * 3, ("West", "A"): [10] * 3, ("North", "B"): [5] * 3}


@pytest.fixture
def planned(warehouse):
    sell(warehouse, MEANS)
    publish(warehouse, 3, MEANS, cleaned=[(month(2), "North", "A", 60, 20, "spike")])
    return warehouse


def finals(warehouse, period, origin=3):
    where = f"product = 'A' AND period = '{month(period)}' AND origin = '{month(origin)}'"
    return dict(select(warehouse, f"SELECT wholesaler, final_forecast FROM planner.forecast_history WHERE {where}"))


def test_a_total_is_shared_in_proportion_and_the_statistical_forecast_stays(planned):
    correct(planned, "override", "A", 4, 200, reason="Tender")
    columns = "wholesaler, forecast, final_forecast, override, override_reason"
    assert select(
        planned, f"SELECT {columns} FROM planner.current_forecast WHERE final_forecast <> forecast ORDER BY 1"
    ) == [
        ("North", 60, 120, None, "Tender"),
        ("South", 30, 60, None, "Tender"),
        ("West", 10, 20, None, "Tender"),
        (None, 100, 200, 200, "Tender"),
    ]


def test_a_wholesaler_moves_the_total_until_that_is_set_too(planned):
    correct(planned, "override", "A", 4, 100, wholesaler="North")
    assert finals(planned, 4) == {None: 140, "North": 100, "South": 30, "West": 10}
    correct(planned, "override", "A", 4, 120)
    assert finals(planned, 4) == {None: 120, "North": 100, "South": 15, "West": 5}


def test_a_total_is_shared_evenly_where_nothing_is_forecast(planned):
    publish(planned, 3, {("North", "A"): [0], ("South", "A"): [0]})
    correct(planned, "override", "A", 4, 8)
    assert finals(planned, 4) == {None: 8, "North": 4, "South": 4}


def test_sales_without_wholesalers_are_overridden_as_totals(warehouse):
    sell(warehouse, {(None, "A"): [1, 2, 3]})
    publish(warehouse, 3, {(None, "A"): [3]})
    correct(warehouse, "override", "A", 4, 0)
    assert finals(warehouse, 4) == {None: 0}


def test_overrides_that_cannot_add_up_are_refused_whole(planned):
    correct(planned, "override", "A", 5, 50)
    with pytest.raises(InputError, match="2024-05-01 the wholesalers' overrides would add up to 70"):
        correct(planned, "override", "A", 4, 70, last=6, wholesaler="North")
    assert select(planned, "SELECT count(*) FROM planner.corrections") == [(1,)]


@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.tuples(st.sampled_from([None, "North", "South", "West"]), st.none() | st.integers(0, 200)), max_size=8)
)
def test_any_sequence_of_changes_leaves_totals_coherent_and_overrides_met(planned, changes):
    for wholesaler, quantity in changes:
        try:
            correct(planned, "clear" if quantity is None else "override", "A", 4, quantity, wholesaler=wholesaler)
        except InputError:
            continue
        final = finals(planned, 4)
        assert 2 * final[None] == pytest.approx(sum(final.values()))
        assert min(final.values()) >= 0
        standing = dict(select(planned, "SELECT wholesaler, quantity FROM planner.overrides"))
        assert {name: final[name] for name in standing} == pytest.approx(standing)


def test_an_override_survives_later_runs_and_never_reaches_earlier_ones(planned):
    correct(planned, "override", "A", 5, 200)
    publish(planned, 2, MEANS)
    publish(planned, 4, MEANS | {("North", "A"): [10] * 3})
    assert finals(planned, 5, origin=2)[None] == 100
    assert finals(planned, 5, origin=4) == {None: 200, "North": 40, "South": 120, "West": 40}
    correct(planned, "clear", "A", 5)
    assert [finals(planned, 5, origin)[None] for origin in (3, 4)] == [200, 50]


def test_an_override_stands_when_its_run_is_withdrawn(planned):
    later = publish(planned, 4, MEANS)
    correct(planned, "override", "A", 5, 200)
    change(planned, runs.withdraw, later.id)
    assert finals(planned, 5)[None] == 200


def test_every_change_is_on_record_once(planned):
    assert correct(planned, "override", " a", 4, 7, wholesaler="NORTH") == 1
    assert correct(planned, "override", "A", 4, 7, wholesaler="North") == 0
    correct(planned, "override", "A", 4, 9, wholesaler="North", reason="More")
    correct(planned, "clear", "A", 4, wholesaler="North", reason="")
    assert select(
        planned, "SELECT action, quantity, previous_quantity, reason FROM planner.corrections ORDER BY id"
    ) == [
        ("override", 7, None, "Because"),
        ("override", 9, 7, "More"),
        ("clear_override", None, 9, None),
    ]
    assert select(planned, "SELECT * FROM planner.overrides") == []


def test_mistakes_are_refused_with_their_remedy(planned):
    fine = {"action": "override", "product": "A", "first": "2024-04", "by": "planner", "reason": "Why", "quantity": 1}
    for mistake, message in [
        ({"product": "C"}, 'no product "C"'),
        ({"product": None}, "for one product"),
        ({"product": "A\0"}, "not text"),
        ({"wholesaler": "East"}, 'Choose from "North", "South", "West"'),
        ({"first": "2024-03"}, "runs from 2024-04-01 to 2024-06-01"),
        ({"last": "2024-07"}, "runs from"),
        ({"last": "2024-01"}, "lies before"),
        ({"first": "2024-13"}, "not a month"),
        ({"reason": " "}, "reason is missing"),
        ({"reason": "x\0"}, "plain text"),
        *(({"quantity": value}, "must be a number") for value in (-1, float("nan"), float("inf"), None)),
        ({"action": "clear"}, "No override or mark stands"),
        ({"action": "keep", "first": "2024-01"}, "Cleaning changed no"),
        ({"action": "not_typical"}, "The sales run from"),
    ]:
        with pytest.raises(InputError, match=message):
            desk.correct(planned, desk.CorrectionRequest(**fine | mistake))
    assert select(planned, "SELECT * FROM planner.corrections") == []


def test_the_engine_gets_the_closest_mark_of_each_series(planned):
    correct(planned, "not_typical", None, 2)
    correct(planned, "keep", "A", 1, last=3, wholesaler="North")
    correct(planned, "not_typical", "B", 3)
    with planned.transaction() as db:
        assert engine_inputs(db, month(2), None)[1].rows() == [
            (month(2), "North", "A", "keep"),
            (month(2), "South", "A", "not_typical"),
            (month(2), "West", "A", "not_typical"),
            (month(2), "North", "B", "not_typical"),
        ]
        assert engine_inputs(db, month(3), known_by=date(2024, 4, 10)) == (None, None)


def test_value_added_compares_naive_statistical_and_final(planned):
    correct(planned, "override", "A", 4, 140)
    sell(planned, {("North", "A"): [90], ("South", "A"): [45], ("West", "A"): [15], ("North", "B"): [50]}, first=4)
    columns = "naive_wape, statistical_wape, final_wape, statistical_value_added, override_value_added"
    everything, overridden = select(
        planned, f"SELECT {columns} FROM planner.forecast_value_added WHERE level = 'total' ORDER BY scope"
    )
    assert overridden == pytest.approx([error / 150 for error in (49, 50, 10, -1, 40)])
    assert everything == pytest.approx([error / 200 for error in (93, 95, 55, -2, 40)])
