"""The strings of a design as plain values, and how they go into the annealer and come out of it."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from windsift.drivers.searches.matrix_annealing import QuadraticProblem, Walk, walk_from
from windsift.drivers.searches.string_annealing import BestStrings, Cooling, Spending, anneal_strings
from windsift.drivers.searches.string_moves import NO_STRING
from windsift.drivers.searches.string_state import COUNT, ROOT, StringProblem, StringState
from windsift.physics.arrays import Bools, Floats, Ints, floats
from windsift.physics.economics.network import CableTypes, Network
from windsift.physics.economics.ways import Ways

OWN_METHOD = "windsift"
_NEARBY = 64  # positions, among which a turbine's nearest turbines are sought
_SPARE_STRINGS = 3
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))  # bearings so far apart never repeat
# The routing of a given layout. Temperatures are shares of a link's burden.
_HOT = 0.3
_COLD = 0.02
_STEPS_A_TURBINE = 400
_STEPS_A_PAIR = 60  # which is less on a small farm
_POLISHED = 3
_LONGER = 5
# Rough seconds.
_START_COST = 2e-4
_STEP_COST = 1.5e-7
_LEAST_PRICE = 1e-12  # millions a metre: cables that cost nothing are kept short all the same


class String(NamedTuple):
    """The node of its substation, its positions from there outwards, and x and y of any bend in its feeder."""

    root: int
    members: tuple[int, ...]
    bend: tuple[float, float] | None = None


class Strung(NamedTuple):
    """What annealing found: the strings, the objective on its fit less their burden, and how often they cross."""

    strings: list[String]
    value: float
    crossings: int

    def rank(self) -> tuple[int, float]:
        """Less is better."""
        return self.crossings, -self.value


class StringSite:
    """Positions and substations on which strings are annealed.

    Args:
        ways: Between the positions and then the substations.
        types: The cables.
        megawatts: The rating of each position's turbine.
        per_million, per_megawatt: As in `StringProblem`.
    """

    def __init__(
        self, ways: Ways, types: CableTypes, megawatts: Floats, per_million: float, per_megawatt: float
    ) -> None:
        count = len(megawatts)
        types.longest_string(megawatts.max())  # which refuses a turbine that no cable carries
        longest = min((types.longest_string(megawatts.min()) or count) + 1, count)
        between = ways.lengths[:count, :count] + np.diag(np.full(count, np.inf))
        nearby = np.argsort(between, axis=1, kind="stable")[:, : min(_NEARBY, count - 1)].copy()
        priced = types._replace(prices=np.maximum(types.prices, _LEAST_PRICE))
        self._types = types
        self.problem = StringProblem(ways, priced, megawatts, nearby, longest, float(per_million), float(per_megawatt))

    @property
    def substations(self) -> Floats:
        return self.problem.ways.nodes[len(self.problem.megawatts) :]

    def weighted(self, per_million: float, per_megawatt: float) -> "StringSite":
        """The same site for another objective."""
        site = copy(self)
        site.problem = self.problem._replace(per_million=float(per_million), per_megawatt=float(per_megawatt))
        return site

    def routing_cost(self, turbines: int) -> float:
        """Rough seconds for one of the starts of `best_strings`."""
        return _START_COST + _STEP_COST * _routing_steps(turbines)

    def link_burden(self, turbines: Ints) -> float:
        """About what one link between these turbines takes off the objective. Temperatures are shares of it."""
        problem = self.problem
        nodes = np.r_[turbines, len(problem.megawatts) : len(problem.ways.nodes)]
        metres = np.median(np.sort(problem.ways.lengths[turbines][:, nodes], axis=1)[:, 1]) + 1  # never zero
        half_load = problem.megawatts.mean() * problem.longest / 2
        loss = problem.types.losses.mean() * half_load**2
        return float(metres * (problem.per_million * problem.types.prices.mean() + problem.per_megawatt * loss))

    def swept(self, turbines: Ints, bearing: float) -> list[String]:
        """A first network: each substation's nearest turbines by their bearing, in strings that are not overloaded.

        The first string begins at this bearing, in radians. Annealing seldom shifts a ring of full strings by itself.
        """
        problem = self.problem
        count = len(problem.megawatts)
        lengths = problem.ways.lengths
        roots = count + lengths[turbines, count:].argmin(axis=1)
        longest = problem.types.longest_string(problem.megawatts[turbines].max()) or len(turbines)
        strings = []
        for root in np.unique(roots).tolist():
            own = turbines[roots == root]
            east, north = (problem.ways.nodes[own] - problem.ways.nodes[root]).T
            for sector in np.array_split(
                own[np.argsort((np.arctan2(north, east) - bearing) % (2 * np.pi), kind="stable")],
                -(-len(own) // longest),
            ):
                strings.append(String(root, tuple(sector[np.argsort(lengths[sector, root], kind="stable")].tolist())))
        return strings

    def adapted(self, strings: Sequence[String], turbines: Ints) -> list[String]:
        """A first network for these turbines from another selection's. A new turbine begins on a string of its own."""
        wanted = set(turbines.tolist())
        kept = [String(string.root, tuple(each for each in string.members if each in wanted)) for string in strings]
        count = len(self.problem.megawatts)
        new = sorted(wanted.difference(*(string.members for string in strings)))
        alone = [String(count + int(self.problem.ways.lengths[each, count:].argmin()), (each,)) for each in new]
        return [string for string in kept if string.members] + alone

    def strings_of(self, network: Network, turbines: Ints) -> list[String]:
        """Those of a network whose turbines stand on these positions, without any bends in its feeders."""
        to_roots = len(self.problem.megawatts) - len(turbines)
        return [
            String(int(network.next_node[each[0]]) + to_roots, tuple(turbines[each].tolist()))
            for each in network.strings
        ]

    def best_strings(
        self, turbines: Ints, starts: int, warm: Sequence[String] | None = None, *, polish: bool = False
    ) -> Strung:
        """Route a layout from so many first networks, and from any `warm` one. The effort is fixed, so it repeats.

        With `polish`, the best few are annealed again, for longer.
        """
        burden = self.link_burden(turbines)
        steps = _routing_steps(len(turbines))
        cooling = Cooling(_HOT * burden, _COLD * burden, steps)
        firsts = [self.swept(turbines, _GOLDEN_ANGLE * number) for number in range(min(starts, len(turbines)))]
        found = [self.routed(first, cooling, seed) for seed, first in enumerate([*([warm] if warm else []), *firsts])]
        if polish:
            leaders = sorted(found, key=Strung.rank)[:_POLISHED]
            longer = cooling._replace(steps=_LONGER * steps)
            found += [self.routed(each.strings, longer, seed) for seed, each in enumerate(leaders)]
        return min(found, key=Strung.rank)

    def routed(self, strings: Sequence[String], cooling: Cooling, seed: int) -> Strung:
        """Anneal the strings of a given layout."""
        count = len(self.problem.megawatts)
        no_rows = np.zeros((0, count))
        land = QuadraticProblem(
            np.zeros((0, count, count)),
            np.zeros((count, count)),
            self.problem.nearby,
            no_rows,
            np.zeros(0),
            np.zeros(0),
            no_rows,
        )
        walk = walk_from(land, no_rows, np.zeros(0), self.chosen(strings), np.zeros(count, dtype=bool))
        found = self.annealed(land, walk, strings, Spending(np.zeros(count), np.inf), cooling, seed)
        assert found is not None, "strings that are not overloaded keep every rule"
        return found

    def annealed(
        self,
        land: QuadraticProblem,
        walk: Walk,
        strings: Sequence[String],
        spending: Spending,
        cooling: Cooling,
        seed: int,
    ) -> Strung | None:
        """Anneal the selection of `walk` together with its strings. None if no design kept the rules."""
        state = self._state(strings)
        best = BestStrings(state.members.copy(), state.heads.copy(), state.bends.copy())
        generator = np.random.default_rng(seed).integers(1, 2**63, 1, dtype=np.uint64)
        cooling = Cooling(float(cooling.hot), float(cooling.cold), int(cooling.steps))
        value, crossings = anneal_strings(land, walk, self.problem, state, spending, cooling, generator, best)
        if np.isinf(value):
            return None
        found = []
        for members, head, (x, y) in zip(best.members.tolist(), best.heads.tolist(), best.bends.tolist(), strict=True):
            if head[COUNT]:
                found.append(String(head[ROOT], tuple(members[: head[COUNT]]), None if np.isnan(x) else (x, y)))
        return Strung(found, value, crossings)

    def chosen(self, strings: Sequence[String]) -> Bools:
        chosen = np.zeros(len(self.problem.megawatts), dtype=bool)
        chosen[[position for string in strings for position in string.members]] = True
        return chosen

    def network(self, strings: Sequence[String], turbines: Ints) -> Network:
        """That of strings whose positions are the `turbines`, in this order."""
        problem = self.problem
        ways = problem.ways
        count = len(problem.megawatts)
        index = np.arange(len(ways.nodes)) - count + len(turbines)  # right for the substations
        index[turbines] = np.arange(len(turbines))
        next_node = np.empty(len(turbines), dtype=np.int64)
        paths = [ways.nodes[:0]] * len(turbines)
        for string in strings:
            for position, towards in zip(string.members, (string.root, *string.members), strict=False):
                next_node[index[position]] = index[towards]
                paths[index[position]] = ways.path(position, towards)
            if string.bend:
                gate = string.members[0]
                paths[index[gate]] = floats([ways.nodes[gate], string.bend, ways.nodes[string.root]])
        return Network(self._types, problem.megawatts[turbines], ways.nodes[count:], next_node, paths, OWN_METHOD)

    def _state(self, strings: Sequence[String]) -> StringState:
        problem = self.problem
        count = len(problem.megawatts)
        rows = len(strings) + len(strings) // 4 + _SPARE_STRINGS + 2
        most_bends = int(np.diff(problem.ways.first_bend).max(initial=1))
        state = StringState(
            members=np.zeros((rows, 2 * problem.longest + 1), dtype=np.int64),
            heads=np.tile([0, count, 0], (rows, 1)),
            totals=np.zeros((rows, 3)),
            bends=np.full((rows, 2), np.nan),
            lines=np.zeros((rows, problem.longest * (most_bends + 1) + 1, 2)),
            boxes=np.zeros((rows, 4)),
            crossings=np.zeros((rows, rows), dtype=np.int64),
            string_of=np.full(count, NO_STRING),
            place_of=np.zeros(count, dtype=np.int64),
        )
        for row, (root, members, bend) in enumerate(strings):
            state.members[row, : len(members)] = members
            state.heads[row, COUNT] = len(members)
            state.heads[row, ROOT] = root
            state.bends[row] = bend or np.nan
            state.string_of[list(members)] = row
            state.place_of[list(members)] = range(len(members))
        return state


def _routing_steps(turbines: int) -> int:
    return min(_STEPS_A_TURBINE, _STEPS_A_PAIR * turbines) * turbines
