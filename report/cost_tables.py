"""The tables by which each cost can be traced. Their sums are the figures under Economics."""

from windsift.problems.results.result import Result
from windsift.report.columns import PageTable, figures, filled, summed, words

_SUM = "In all"


def foundations(result: Result) -> PageTable | None:
    rows = result.economics and result.economics.by_turbine
    if not rows:
        return None
    columns = [
        words("Turbine", [row.id for row in rows], _SUM),
        figures("Depth (m)", [row.depth_m for row in rows], 1),
        summed("Foundation", [row.foundation for row in rows], 2, bars=True),
        summed("Turbine's price", [row.turbine for row in rows], 2),
    ]
    return PageTable(filled(columns))


def links(result: Result) -> PageTable | None:
    rows = result.cables and result.cables.links
    if not rows:
        return None
    capacities = [row.capacity_mw for row in rows]
    has_fractions = any(capacity and capacity % 1 for capacity in capacities)
    columns = [
        words("From", [row.source for row in rows], _SUM),
        words("To", [row.to for row in rows]),
        figures("Turbines", [row.turbines for row in rows], 0),
        figures("Type (MW)", capacities, 1 if has_fractions else 0),
        summed("Length (m)", [row.length_m for row in rows], 0),
        summed("Cost", [row.cost for row in rows], 2),
    ]
    return PageTable(filled(columns))


def cash_flow(result: Result) -> PageTable | None:
    """A cost that is never paid has no column."""
    rows = result.economics and result.economics.cash_flow
    if not rows:
        return None
    costs = {
        "Investment": [row.investment for row in rows],
        "Operation": [row.operation for row in rows],
        "Compensation": [row.compensation for row in rows],
        "Decommissioning": [row.decommissioning for row in rows],
    }
    columns = [
        words("Year", [str(row.year) for row in rows], _SUM),
        summed("Sold (GWh)", [row.sold_gwh for row in rows], 1),
        summed("Revenue", [row.revenue for row in rows], 2),
        *(summed(heading, paid, 2) for heading, paid in costs.items() if any(paid)),
        summed("Net", [row.net for row in rows], 2),
        summed("Discounted", [row.discounted for row in rows], 2),
    ]
    return PageTable(columns)
