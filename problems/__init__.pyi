from .cases.loading import load_case, load_turbine
from .cases.scenario_files import load_scenarios
from .groups.placement import PlacementGroup
from .groups.selection import SelectionGroup
from .jobs import compare, down_selection, evaluate, free_placement, layout, select, solve
from .objectives.base import Objective
from .objectives.upgrade import Upgrade
from .results.result import Result, load_result
from .rules.base import Rule, RuleCheck
from .search.comparison import Comparison
from .study.study import Study

__all__ = [
    "Comparison",
    "Objective",
    "PlacementGroup",
    "Result",
    "Rule",
    "RuleCheck",
    "SelectionGroup",
    "Study",
    "Upgrade",
    "compare",
    "down_selection",
    "evaluate",
    "free_placement",
    "layout",
    "load_case",
    "load_result",
    "load_scenarios",
    "load_turbine",
    "select",
    "solve",
]
