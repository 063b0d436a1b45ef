"""Time windsift beside PyWake, in one run and on one core. docs/benchmarks.md has the results and the method."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count, product
from pathlib import Path

if hasattr(os, "sched_setaffinity"):  # before any library counts the cores
    CORES = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(CORES)})

import common
import numpy as np
import shapely

from windsift.drivers.running import clock
from windsift.physics import Case, Neighbour, Positions, Wake
from windsift.physics.aep.farm import Farm
from windsift.problems import down_selection, load_case, select, solve

TURBULENCE = 0.075
SCALES = ["50/74", "500/740", "50/74/turbopark", "500/740/turbopark", "100/8000"]
AEP_TARGETS = {"gaussian": 60, "turbopark": 300, "niayifar": 50, "park2": 50}
GRADIENT_TARGETS = {"gaussian": 10, "turbopark": 30}
GREEDY_CALLS = 301_041  # of the AEP, that 64 starts of greedy addition take for 32 of iea37-64
ALONE = {"reserves": False, "baseline": False}  # a search, without prices, reserves or a baseline
PARTS = ("aep", "gradients", "searches", "greedy", "readme", "extras", "money", "neighbours")
NEIGHBOUR_COUNTS = (50, 500, 2_000, 5_000)


def seconds(work: Callable[[], object], repeats: int, *, warm_up: bool = True) -> float:
    """The median of so many calls."""
    times = []
    for _ in range(repeats + warm_up):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times[warm_up:]))


def row(work: str, ours: float, theirs: float, target: float | None) -> dict:
    return {"work": work, "windsift_s": ours, "peer_s": theirs, "ratio": round(theirs / ours, 2), "target": target}


def plant() -> Case:
    return load_case(args.plant, turbine="IEA_Reference_15MW_240", sector_interpolation="linear", turbulence=TURBULENCE)


def site_of(k: int, candidates: int) -> Case:
    """The plant itself, or its wind over a jittered grid: at 1300 m for ten plants, and else 3.6 km² a turbine."""
    case = plant()
    if candidates == len(case.positions):
        return case
    if candidates == 10 * len(case.positions):
        cells = np.array([(i, j) for i in range(28) for j in range(27)])[:candidates]
        x, y = (1300 * cells + np.random.default_rng(5).uniform(-200, 200, (candidates, 2))).T
    else:
        cells = np.array(np.divmod(np.arange(candidates), int(np.ceil(candidates**0.5))))
        jitter = np.random.default_rng(0).uniform(-0.2, 0.2, (2, candidates))
        x, y = (cells + jitter) * np.sqrt(3.6e6 * k / candidates)
    return replace(case, positions=Positions.numbered(x, y), boundary=None, seabed=None, substations=None)


def among(count: int) -> Case:
    """The plant among made-up farms of 50 turbines, 1.1 km apart, in the nearest free cells of a 12 km grid."""
    case = plant()
    turbine = load_case(args.plant).turbine
    rng = np.random.default_rng(0)
    rows = 1100.0 * np.array(np.divmod(np.arange(50), 7)) - 3300
    cells = sorted(product(range(-7, 8), repeat=2), key=lambda cell: np.hypot(*cell))
    corners = np.array([case.positions.x.mean(), case.positions.y.mean()]) + 12e3 * np.array(cells)
    free = [corner for corner in corners if case.boundary.shape.distance(shapely.Point(corner)) > 6e3]
    places = [corner[:, None] + rows + rng.uniform(-150, 150, rows.shape) for corner in free[: count // 50]]
    farms = [Neighbour(f"farm {number}", Positions.numbered(*xy), turbine) for number, xy in enumerate(places)]
    return replace(case, neighbours=tuple(farms))


def with_a_users_rule(case: Case, k: int):
    """At most nine turbines in the northern third of the positions, as a user's own linear constraint."""
    import openmdao.api as om

    problem = down_selection(case, k, 3.5 * case.turbine.diameter)
    north = 1.0 * (case.positions.y > np.quantile(case.positions.y, 2 / 3))
    rule = om.ExecComp("in_north = sum(north * existence)", north=north, existence=0 * north)
    problem.model.add_subsystem("north", rule, promotes=["*"])
    problem.model.add_constraint("in_north", upper=9, linear=True)
    return solve(problem, reserves=False)


def peak_memory() -> float:
    """Of this process, in GB. On Linux, `getrusage` would give the parent's peak if that is higher."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024 / 1e9


def run_job(name: str) -> dict:
    """`greedy`, `rule`, among/COUNT, or K/N with a wake model after a further slash."""
    began = time.perf_counter()
    if name == "greedy":
        result = select(load_case("iea37-64"), 32, strategy="greedy-add", **ALONE)
    elif name == "rule":
        result = with_a_users_rule(plant(), 50)
    elif name.startswith("among/"):
        on_every_core()
        result = select(among(int(name.removeprefix("among/"))), 50, "3.5D", wake="turbopark", prices=True)
    else:
        k, candidates, *wake = name.split("/")
        result = select(site_of(int(k), int(candidates)), int(k), "3.5D", wake=Wake(*wake), **ALONE)
    return {
        "search_s": result.search_seconds,
        "job_s": time.perf_counter() - began,
        "peak_gb": peak_memory(),
        "aep_gwh": result.aep_gwh,
        "swap_optimal": result.extras.get("swap_optimal"),
    }


def in_a_new_process(job: str, cache: str | None = None) -> dict:
    environment = os.environ | ({"WINDSIFT_CACHE": cache} if cache else {})
    command = [sys.executable, __file__, str(args.plant), "--job", job]
    return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)


class Peers:
    """A wake model and its twin, with 50 turbines on the plant. `call` is the seconds of one AEP of the twin."""

    def __init__(self, name: str, repeats: int) -> None:
        import pywake_twins

        case = plant()
        self.farm = Farm(case, Wake(name))
        self.twin = pywake_twins.weibull_twin(case, name)
        self.x, self.y = case.positions.x[:50], case.positions.y[:50]
        if abs(self.twin.aep(self.x, self.y) / self.farm.aep(self.x, self.y) - 1) > 1e-6:
            raise SystemExit(f"the twin of {name} does not do the same work")
        self.call = seconds(lambda: self.twin.aep(self.x, self.y), repeats, warm_up=False)


def aep(peers: dict[str, Peers], repeats: int) -> list[dict]:
    rows = []
    for name, own in peers.items():
        nudge = count(1)  # a new layout each time, since the farm remembers the last
        ours = seconds(lambda own=own, nudge=nudge: own.farm.aep(own.x + next(nudge), own.y), 20 * repeats)
        rows.append(row(f"AEP, {name}", ours, own.call, AEP_TARGETS[name]))
    return rows


def gradients(peers: dict[str, Peers], repeats: int) -> list[dict]:
    from py_wake.utils.gradients import autograd

    from windsift.physics.aep.gradient import aep_derivatives
    from windsift.physics.aep.slopes import quickest_derivatives

    rows = []
    for name in GRADIENT_TARGETS.keys() & peers.keys():
        own = peers[name]
        # In chunks of directions, since autograd would otherwise need tens of gigabytes for TurbOPark.
        chunks = {} if own.farm.flow.wake.deficit.fixed_width else {"wd_chunks": 4}
        by_autograd = partial(own.twin.aep_gradients, autograd, ["x", "y"], x=own.x, y=own.y, **chunks)
        theirs = seconds(by_autograd, 1 if chunks else repeats, warm_up=not chunks)
        for method, differentiate in (("JAX", aep_derivatives), ("adjoint", quickest_derivatives)):
            ours = seconds(partial(differentiate, own.farm, own.x, own.y, np.ones(len(own.x))), 3 * repeats)
            rows.append(row(f"AEP and gradient, {name}, {method}", ours, theirs, GRADIENT_TARGETS[name]))
    return rows


def searches(peers: dict[str, Peers]) -> list[dict]:
    rows = []
    found = {}
    for job, name, calls in (
        ("50/74", "gaussian", 35),
        ("50/74/turbopark", "turbopark", 5),
        ("500/740", "gaussian", 260),
    ):
        found[job] = in_a_new_process(job)
        work = f"auto, {job} ({found[job]['aep_gwh']:.3f} GWh, {found[job]['peak_gb']:.2f} GB), against {calls} calls"
        rows.append(row(work, found[job]["search_s"], calls * peers[name].call, 1))
    ruled = in_a_new_process("rule")["search_s"]
    return [*rows, row("auto, 50/74 under a user's linear rule, against none", ruled, found["50/74"]["search_s"], 0.5)]


def extras() -> list[dict]:
    """What each rule, and pricing, adds to 50 of 74 on the plant. The clock stands still while anything compiles."""
    case = plant()
    positions = case.positions
    neighbour = Neighbour("west", Positions.numbered(positions.x[::2] - 15e3, positions.y[::2] - 15e3), case.turbine)
    beside = replace(case, neighbours=(neighbour,))
    zones = tuple(np.where(positions.y > np.median(positions.y), "north", "south"))
    zoned = replace(case, positions=replace(positions, zones=zones))
    charged = replace(case, positions=replace(positions, penalties=np.random.default_rng(0).uniform(0, 1, len(zones))))

    def timed(site: Case, **keywords: object) -> float:
        began = clock.now()
        select(site, **({"k": 50, "min_spacing": "3.5D"} | ALONE | keywords))
        return clock.now() - began

    timed(case)
    plain = timed(case)
    both = plain + timed(case, wake="turbopark")
    types = {"k": None, "capacity": "750MW", "choose_types": [case.turbine, load_case(args.plant).turbine]}
    return [
        row("with prices", timed(case, prices=True), plain, 1 / 2),
        row("mean of two wakes, against both alone", timed(case, wake="gaussian,turbopark"), both, 1 / 3),
        row("regret, against both alone", timed(case, wake="gaussian,turbopark", robust="regret"), both, 1 / 3),
        row("ellipse", timed(case, spacing_ellipse="6D,3.5D,225"), plain, 1 / 2),
        row("quota", timed(zoned, quota="north=:20"), plain, 1 / 2),
        row("penalties", timed(charged), plain, 1 / 2),
        row("neighbour weight", timed(beside, neighbour_weight=1.0), timed(beside), 1 / 2),
        row("turbulence class B", timed(case, turbulence_class="B"), plain, 1 / 5),
        row("export limit", timed(case, export_limit="700MW"), plain, 1 / 5),
        row("two turbine types", timed(case, **types), plain, 1 / 5),
    ]


def greedy_addition() -> list[dict]:
    from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1

    model = IEA37CaseStudy1(64)
    positions = load_case("iea37-64").positions
    filling = {n: 64 * (65 - n) for n in range(2, 32)}  # calls with n turbines while the site fills
    calls = filling | {32: GREEDY_CALLS - sum(filling.values())}
    leanest = sum(seconds(partial(model.aep, positions.x[:n], positions.y[:n]), 9) * calls[n] for n in calls)
    with tempfile.TemporaryDirectory() as cache:
        first = in_a_new_process("greedy", cache)
        later = in_a_new_process("greedy", cache)
    return [
        row("greedy addition with imports and compiling, against model.aep(x, y)", first["job_s"], leanest, 100),
        row("the same, from the cache", later["job_s"], leanest, 100),
    ]


def gradient_start() -> list[dict]:
    import pywake_twins
    from py_wake.utils.gradients import autograd
    from scipy.optimize import minimize

    case = load_case("iea37-64")
    model = pywake_twins.partial_turbines()
    starts = select(case, 32, strategy="gradient", starts=21, reserves=False).starts[1:]

    def loss(existence: np.ndarray) -> float:
        return -model.aep(case.positions.x, case.positions.y, existence=existence)

    first = np.random.default_rng(0).random(64)
    began = time.perf_counter()
    solved = minimize(
        loss,
        np.minimum(first * 32 / first.sum(), 1),
        jac=autograd(loss, True),
        method="SLSQP",
        bounds=[(1e-6, 1 - 1e-6)] * 64,
        constraints={"type": "eq", "fun": lambda existence: existence.sum() - 32, "jac": np.ones_like},
        tol=1e-3,
        options={"maxiter": 500},
    )
    theirs = time.perf_counter() - began
    if abs(Farm(case).aep(case.positions.x, case.positions.y, solved.x) / solved.fun + 1) > 1e-7:
        raise SystemExit("the twin with partial turbines does not do the same work")
    ours = float(np.mean([start["seconds"] for start in starts]))
    return [row("one start of gradient, 32 of iea37-64", ours, theirs, 50)]


def readme_job() -> list[dict]:
    """The whole process, from an empty cache and then three times from a full one."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "windsift.cli", "select", "iea37-64", "-k", "32", "--out", f"{folder}/out"]
        environment = os.environ | {"WINDSIFT_CACHE": f"{folder}/cache"}
        run = partial(subprocess.run, command, env=environment, capture_output=True, check=True)
        cold = seconds(run, 1, warm_up=False)
        warm = seconds(run, 3, warm_up=False)
    return [
        {"work": "the README's job, empty cache", "windsift_s": cold},
        {"work": "the same, warm", "windsift_s": warm},
    ]


def whole_command(folder: str, command: str, *flags: object) -> tuple[float, dict]:
    """The median seconds of three runs on the plant, from start to exit and on every core, and the result."""
    plant_flags = ["--turbine", "IEA_Reference_15MW_240", "--sector-interpolation", "linear"]
    plant_flags += ["--min-spacing", "3.5D", "--wake", "turbopark", "--turbulence", TURBULENCE]
    plant_flags += ["--bathymetry", args.bathymetry] if args.bathymetry else []
    words = [sys.executable, "-m", "windsift.cli", command, args.plant, *plant_flags, *flags, "--out", folder]
    run = partial(subprocess.run, list(map(str, words)), capture_output=True, check=True, preexec_fn=on_every_core)
    return seconds(run, 3), json.loads(Path(folder, "result.json").read_text())


def on_every_core() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, CORES)


def money(peers: dict[str, Peers]) -> list[dict]:
    costs = Path(__file__).with_name("costs-fixed-bottom.yaml")
    with tempfile.TemporaryDirectory() as folder:
        ours, result = whole_command(folder, "select", "-k", 50, "--objective", "npv", "--costs", costs)
    work = f"the whole command for NPV ({result['economics']['npv']:.2f} million), against 5 calls"
    return [row(work, ours, 5 * peers["turbopark"].call, 1)]


def neighbours(peers: dict[str, Peers]) -> list[dict]:
    """The plant among the register's turbines: a selection, and then the AEP of its layout."""
    register = ["--register", args.register / "turbines.csv", "--register-curves", args.register / "power_curves.zip"]
    register += ["--crs", "EPSG:25831"]
    with tempfile.TemporaryDirectory() as folder:
        selecting, result = whole_command(f"{folder}/a", "select", "-k", 50, *register)
        scoring, _ = whole_command(f"{folder}/b", "aep", "--positions", f"{folder}/a/layout.csv", *register)
    call = peers["turbopark"].call
    return [
        row(
            f"the whole command among neighbours ({result['aep_gwh']:.2f} GWh), against 8 calls", selecting, 8 * call, 1
        ),
        row("aep of its layout, against 3 calls", scoring, 3 * call, 1),
    ]


def measure(parts: list[str]) -> list[dict]:
    repeats = 1 if args.quick else 5
    names = ["gaussian"] if args.quick else list(AEP_TARGETS)
    if not {"aep", "gradients", "searches"} & set(parts):
        names = ["turbopark"] if {"money", "neighbours"} & set(parts) else []
    peers = {name: Peers(name, repeats) for name in names}
    work = {
        "aep": lambda: aep(peers, repeats),
        "gradients": lambda: gradients(peers, repeats) + ([] if args.quick else gradient_start()),
        "searches": lambda: searches(peers),
        "greedy": greedy_addition,
        "readme": readme_job,
        "extras": extras,
        "money": lambda: money(peers),
        "neighbours": lambda: neighbours(peers),
    }
    return [each for part in parts for each in work[part]()]


if __name__ == "__main__":
    flags = common.parser(__doc__, "benchmark", plant=True)
    flags.add_argument("--only", nargs="+", choices=PARTS, help="some parts of the comparison")
    flags.add_argument("--scale", nargs="*", metavar="K/N[/WAKE]", help="time selections of these sizes instead")
    flags.add_argument("--bathymetry", help="water depths, in place of those that the plant names")
    flags.add_argument("--among", nargs="*", type=int, metavar="COUNT", help="time 50 of 74 among so many neighbours")
    flags.add_argument("--register", type=Path, default=common.DATA / "european-turbines", help="the folder of one")
    flags.add_argument("--job", help="run one measurement in this process, and print it")
    args = flags.parse_args()
    if args.job:
        print(json.dumps(run_job(args.job)))
    elif args.among is not None:
        counts = args.among or NEIGHBOUR_COUNTS
        common.publish(args, "among", [{"neighbours": each} | in_a_new_process(f"among/{each}") for each in counts])
    elif args.scale is not None:
        common.publish(args, "scale", [{"k/N": size} | in_a_new_process(size) for size in args.scale or SCALES])
    else:
        common.publish(args, "speed", measure(args.only or list(PARTS[:2] if args.quick else PARTS)))
