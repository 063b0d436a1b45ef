"""The tuning experiments of Acheimastos (2025), section 4.3, on 32 of iea37-64."""

import common
import numpy as np

from windsift.physics import Ramp, SmoothStep
from windsift.problems import load_case, select

args = common.parser(__doc__, "chapter4").parse_args()
case, seeds = load_case("iea37-64"), 2 if args.quick else 100


def starts_of(strategy: str, **options: object) -> dict[str, np.ndarray]:
    """Each start's figures, as columns."""
    starts = select(case, 32, strategy=strategy, reserves=False, **common.machines(args), **options).starts
    return {key: np.array([start[key] for start in starts]) for key in starts[0] if key != "trace"}


def gradient(**options: object) -> dict[str, np.ndarray]:
    """The adjoint gives JAX's slopes to 1e-14 in less time, which counts over thousands of starts."""
    return starts_of("gradient", **{"starts": seeds, "derivatives": "adjoint"} | options)


def figures(starts: dict[str, np.ndarray]) -> dict:
    aep = starts["aep_gwh"]
    return {"best": aep.max(), "median": np.median(aep), "worst": aep.min(), "calls": int(starts["evaluations"].sum())}


def penalties() -> None:
    rows, (figure, axes) = [], common.panels(1, 3)
    for kind, values in ((Ramp, np.linspace(0, 1, 21)), (SmoothStep, np.linspace(1, 2, 21))):
        own = [
            {"penalty": kind.__name__, "strength": value} | figures(gradient(penalty=kind(float(value))))
            for value in values[:: 20 if args.quick else 1]
        ]
        for ax, key in zip(axes[0], ("best", "median", "calls"), strict=True):
            ax.plot([row["strength"] - values[0] for row in own], [row[key] for row in own], "o-", label=kind.__name__)
            ax.set(xlabel="q, or s - 1", ylabel="model calls" if key == "calls" else f"{key} AEP (GWh)")
        rows += own
    axes[0, 0].legend()
    common.publish(args, "penalties", rows)
    common.keep(args, "penalties", figure)


def tolerances() -> None:
    runs = {tol: gradient(tol=tol) for tol in ([1e-2] if args.quick else [10.0**-n for n in range(8, 1, -1)])}
    common.publish(args, "tolerances", [{"tolerance": tol} | figures(starts) for tol, starts in runs.items()])
    figure, axes = common.panels(1, 2)
    for ax, key, label in zip(axes[0], ("aep_gwh", "evaluations"), ("AEP (GWh)", "calls a start"), strict=True):
        ax.boxplot([starts[key] for starts in runs.values()], tick_labels=[f"{tol:.0e}" for tol in runs])
        ax.set(xlabel="tolerance", ylabel=label)
    common.keep(args, "tolerances", figure)


def numbers_of_starts() -> None:
    """Start i depends on the seed and i alone, so a run's first m starts are a run of m starts."""
    runs = [gradient(starts=2 * seeds, seed=seed) for seed in range(1, 2 if args.quick else 11)]
    rows = [
        {
            "starts": m,
            "mean best": np.mean([run["aep_gwh"][:m].max() for run in runs]),
            "lowest best": min(run["aep_gwh"][:m].max() for run in runs),
            "mean calls": np.mean([run["evaluations"][:m].sum() for run in runs]),
        }
        for m in sorted({max(seeds * quarters // 4, 1) for quarters in (1, 2, 4, 8)})
    ]
    common.publish(args, "starts", rows)


def derivatives() -> None:
    runs = {kind: gradient(derivatives=kind, starts=max(seeds // 5, 2)) for kind in ("fd", "jax", "adjoint")}
    rows = [{"slopes": kind, "seconds a start": np.median(s["seconds"])} | figures(s) for kind, s in runs.items()]
    common.publish(args, "derivatives", rows)


def greedy() -> None:
    runs = {letter: starts_of("greedy-add", variant=letter, starts=4 if args.quick else None) for letter in "ABCDEFG"}
    common.publish(args, "variants", [{"variant": letter} | figures(starts) for letter, starts in runs.items()])
    figure, axes = common.panels(2, 2, height=3.8)
    axes[0, 0].boxplot([starts["aep_gwh"] for starts in runs.values()], tick_labels=list(runs))
    axes[0, 0].set(xlabel="variant", ylabel="AEP (GWh)")
    rows, rng = [], np.random.default_rng(0)
    for ax, letter in zip(axes[1], "DG", strict=True):
        first, aep = runs[letter]["first_position"], runs[letter]["aep_gwh"]
        dots = ax.scatter(case.positions.x[first] / 1e3, case.positions.y[first] / 1e3, 90, aep)
        figure.colorbar(dots, ax=ax, label="AEP (GWh)")
        ax.set(title=f"{letter}, by first position", aspect="equal", xlabel="km")
        # Row r of `orders` is a random order of the starts; its first m are a random subset of m.
        orders = rng.permuted(np.tile(np.arange(len(aep)), (10_000, 1)), axis=1)
        share = 100 * np.maximum.accumulate(aep[orders], axis=1).mean(axis=0) / aep.max()
        axes[0, 1].plot(np.arange(len(aep)) + 1, share, label=letter)
        rows.append({"variant": letter, "starts for 99.99 %": int(np.argmax(share >= 99.99)) + 1})
    axes[0, 1].set(xlabel="starts", ylabel="mean best, % of that of all starts")
    axes[0, 1].legend()
    common.publish(args, "resampling", rows)
    common.keep(args, "greedy", figure)


if __name__ == "__main__":
    for experiment in (penalties, tolerances, numbers_of_starts, derivatives, greedy):
        experiment()
