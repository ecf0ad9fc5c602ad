import pytest

from forecasting.errors import InputError
from forecasting.planning.supply.plan import make_plan
from forecasting.planning.supply.what_if import WhatIf, side_by_side
from tests.planning.supply.cases import month, supply

ORDER = [{"order": "PO-1", "quantity": 100, "due": month(2)}]


@pytest.mark.parametrize(
    ("what_if", "expected"),
    [
        (WhatIf(demand=50), (150, 50)),
        (WhatIf(demand=-100), (0, 0)),
        (WhatIf(late={"PO-1": 1}), (0, 50)),
        (WhatIf(cancelled=("PO-1",)), (100, 50)),
    ],
)
def test_a_what_if_stands_beside_the_plan(what_if, expected):
    basis = supply([100] * 4, 150, ORDER, lead_time=2)
    changed = make_plan(what_if.applied(basis))
    both = side_by_side(make_plan(basis), changed)
    assert both.select("order_now", "shortfall").row(0) == (50, 0)
    assert both.select("order_now_if", "shortfall_if").row(0) == expected


@pytest.mark.parametrize("level", [99, 0.99])
def test_another_service_level_replaces_the_products_own_and_its_costs(level):
    basis = supply([1000] * 3, 1000, deviation=100, service_level=0.6, holding_cost=1, shortage_cost=1)
    assert make_plan(WhatIf(service_level=level).applied(basis)).orders["risk_with"][0] == pytest.approx(
        0.01, abs=0.002
    )


def test_what_cannot_be_is_refused():
    with pytest.raises(InputError, match=r'no open order "PO-2".*"PO-1"'):
        WhatIf(cancelled=("PO-2",)).applied(supply([1], 0, ORDER))
    for wrong in ({"demand": -101}, {"demand": float("nan")}, {"service_level": 100}, {"late": {"PO-1": -1}}):
        with pytest.raises(InputError):
            WhatIf(**wrong)
