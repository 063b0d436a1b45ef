"""What `windsift list` prints."""

from windsift.cli.terminal import table
from windsift.drivers import STRATEGIES, make_driver
from windsift.formats.base.library import NO_NAMED_TURBINES
from windsift.problems.cases import case_names, turbine_names
from windsift.problems.study.settings import MODEL_OPTIONS


def listing() -> str:
    """The cases, the turbines, and the strategies with all that `--set` takes."""
    cases = table([(f"  {name}", description) for name, description in case_names().items()], left=2)
    sections = [["Cases", cases], ["Turbines", *(f"  {name}" for name in turbine_names() or [NO_NAMED_TURBINES])]]
    sections += [_strategies(command) for command in STRATEGIES]
    sections.append(
        ["Options of every strategy", _option("scorer=auto", "model runs the OpenMDAO model for every move")]
    )
    sections.append(["Options of the model", *(_option(name, meaning) for name, meaning in MODEL_OPTIONS.items())])
    return "\n\n".join("\n".join(lines) for lines in sections)


def _strategies(command: str) -> list[str]:
    lines = [f"Strategies of {command}, with their options for --set"]
    for name, strategy in STRATEGIES[command].items():
        lines.append(f"  {name}: {strategy.summary}")
        driver = make_driver(command, name)
        for option, meaning in driver.own_options().items():
            lines.append(_option(f"{option}={driver.options[option]}", meaning))
    return lines


def _option(setting: str, meaning: str) -> str:
    return f"      {setting:<23} {meaning}"
