"""The cash flow, against one worked by hand and against numpy-financial."""

from dataclasses import replace

import numpy as np
import numpy_financial as npf
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import small_case
from windsift.physics import Case, Costs, InputError, Positions, Turbine, Wind
from windsift.physics.economics import finance
from windsift.problems import evaluate, select

# One turbine of 10 MW that always runs at its rating yields 87.6 GWh a year.
TURBINE = Turbine.cubic("ten", 200, 120, 10e6, cut_in=4, rated_speed=10, cut_out=25)
STEADY = Case("steady", Positions.numbered([0], [0]), TURBINE, Wind.table([270], [12], [1], refinement="none"))
PLAIN = Costs(tariff=(100,), rate=0.1, lifetime=3, per_turbine=12e6, operation_per_mw=1e5)


def test_every_item_of_a_cash_flow_worked_by_hand():
    costs = replace(
        PLAIN,
        construction=(0.25, 0.75),
        degradation=0.1,
        tariff_escalation=0.05,
        operation_escalation=0.2,
        decommissioning_per_mw=2e5,
    )
    money = evaluate(STEADY, costs=costs, loss="availability=25%").economics
    sold = [0, 0, 65.7, 59.13, 53.217]
    revenue = [0, 0, 6.57, 6.20865, 5.86717425]
    paid = [3, 9, 1, 1.2, 1.44 + 2]
    net = np.subtract(revenue, paid)
    assert [year.sold_gwh for year in money.cash_flow] == pytest.approx(sold)
    assert [year.revenue for year in money.cash_flow] == pytest.approx(revenue)
    assert [year.net for year in money.cash_flow] == pytest.approx(net)
    assert money.npv == pytest.approx(-3 - 9 / 1.1 + 5.57 / 1.21 + 5.00865 / 1.331 + 2.42717425 / 1.4641)
    assert money.lcoe == pytest.approx(1e3 * npf.npv(0.1, paid) / npf.npv(0.1, sold))
    assert money.irr_pct == pytest.approx(100 * npf.irr(net))
    assert money.decommissioning_cost == 2


def test_nothing_is_on_by_default():
    money = evaluate(STEADY, costs=PLAIN).economics
    assert [year.net for year in money.cash_flow] == pytest.approx([-12, 7.76, 7.76, 7.76])
    assert money.npv_p90 is None
    assert money.payback_years == pytest.approx(npf.nper(0.1, 7.76, -12).item())


@given(
    rate=st.floats(0, 0.12),
    lifetime=st.integers(8, 35),
    building=st.integers(1, 4),
    degradation=st.floats(0, 0.02),
    escalations=st.tuples(st.floats(-0.01, 0.04), st.floats(-0.01, 0.04)),
    decommissioning=st.floats(0, 3e6),
)
def test_npv_and_irr_equal_numpy_financials(rate, lifetime, building, degradation, escalations, decommissioning):
    costs = replace(
        PLAIN,
        rate=rate,
        lifetime=lifetime,
        per_turbine=40e6,
        construction=(1 / building,) * building,
        degradation=degradation,
        tariff_escalation=escalations[0],
        operation_escalation=escalations[1],
        decommissioning_per_turbine=decommissioning,
    )
    flows = [-40 / building] * building
    for age in range(lifetime):
        flows.append(8.76 * ((1 - degradation) * (1 + escalations[0])) ** age - (1 + escalations[1]) ** age)
    flows[-1] -= decommissioning / 1e6
    money = evaluate(STEADY, costs=costs).economics
    assert money.npv == pytest.approx(npf.npv(rate, flows))
    assert money.npv == pytest.approx(sum(year.discounted for year in money.cash_flow))
    assert npf.npv(money.irr_pct / 100, flows) == pytest.approx(0, abs=1e-8)
    assert npf.npv(money.irr_pct / 100 + 0.01, flows) < 0


@pytest.mark.parametrize("name", finance.OBJECTIVES)
def test_each_figures_slopes_equal_finite_differences(name):
    costs = replace(PLAIN, lifetime=20, construction=(0.4, 0.6), degradation=0.005, tariff_escalation=0.02)
    amounts = {"aep": 90.0, "priced_aep": 85.0, "investment": 40.0, "operation": 1.0, "decommissioning": 3.0}
    figure = finance.figures(costs, **amounts)[name]
    for key, amount in amounts.items():
        more, less = (finance.figures(costs, **amounts | {key: amount + step})[name].value for step in (1e-5, -1e-5))
        assert getattr(figure, key) == pytest.approx((more - less) / 2e-5, abs=1e-6), key


def test_the_npv_at_p90_is_that_of_a_farm_with_the_p90s_energy():
    result = evaluate(STEADY, costs=PLAIN, uncertainty="model=10% energy")
    share = 1 - 0.1 * 1.2815516
    assert result.net_yield.p90_gwh == pytest.approx(87.6 * share)
    assert result.economics.npv_p90 == pytest.approx(npf.npv(0.1, [-12, *[8.76 * share - 1] * 3]))


def test_a_price_that_falls_with_the_winds_speed():
    case = replace(STEADY, wind=Wind.table([270], [7, 12], [[0.5, 0.5]], refinement="none"))
    costs = replace(PLAIN, tariff_by_speed=((5, 120), (15, 20)))
    gwh = 4.38 * TURBINE.power(np.array([7.0, 12.0])) / 1e6
    money = evaluate(case, costs=costs).economics
    assert money.revenue_per_year == pytest.approx(gwh @ [100, 50] / 1e3)
    assert money.sold_gwh == pytest.approx(gwh.sum())


def test_each_type_has_its_own_price_and_the_search_weighs_it():
    small = Turbine.cubic("Small", 100, 90, 3e6, cut_in=4, rated_speed=10, cut_out=25)
    large = Turbine.cubic("Large", 140, 110, 6e6, cut_in=4, rated_speed=10, cut_out=25)
    case = small_case(2, 4, size=3000)

    def chosen(price_of_large):
        prices = (("small", 3e6, 0), ("Large", 0, price_of_large / 6))
        costs = Costs(tariff=(60,), rate=0.05, lifetime=20, turbine_prices=prices, operation_per_mw=1e5)
        return select(case, capacity="12MW", choose_types=[small, large], objective="npv", costs=costs, reserves=False)

    cheap = chosen(4e6)
    assert cheap.layout.types == ("Large", "Large")
    assert cheap.economics.turbines_cost == pytest.approx(8)
    assert cheap.economics.operation_per_year == pytest.approx(1.2)
    dear = chosen(12e6)
    assert dear.layout.types == ("Small",) * 4
    assert [row.turbine for row in dear.economics.by_turbine] == [3] * 4


def test_a_type_without_a_price_is_named():
    with pytest.raises(InputError, match="no price for the type 'ten', only for other"):
        evaluate(STEADY, costs=replace(PLAIN, per_turbine=0, turbine_prices=(("other", 1e6, 0),)))
