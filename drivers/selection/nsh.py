"""The neighbourhood search heuristic of Pérez-Rúa, Stolpe and Cutululis (2023), on fixed positions."""

from windsift.drivers.running.starts import Start
from windsift.drivers.searches import milp
from windsift.drivers.selection.milp import MilpDriver
from windsift.physics.arrays import Bools


class NshSelectionDriver(MilpDriver):
    """Solve the programme again and again within a Hamming distance of the best layout so far."""

    def _declare_options(self) -> None:
        super()._declare_options()
        self.options["nodes"] = 300  # a start solves many programmes, where `milp` solves one

    def solve(self, programme: milp.Programme, counts: range, start: Start, first: Bools) -> Bools:
        nodes = self.options["nodes"]
        return milp.search_neighbourhoods(
            programme, self.packing, counts, start, first, self.scorer.exact, nodes, start.seconds
        )
