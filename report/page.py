"""The HTML report: one file that needs no network, and is whole without its scripts."""

import math
import shlex
from base64 import b64encode
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from windsift.formats.base.files import write_atomically
from windsift.problems.results.result import Result
from windsift.report import cost_tables, findings, record, rounding, tables, verdict
from windsift.report.climate import climate_figure
from windsift.report.cluster import cluster_figure
from windsift.report.columns import PageTable
from windsift.report.comparison import comparison_figure
from windsift.report.saving import data_url
from windsift.report.seabed import seabed_figure
from windsift.report.search import search_figure
from windsift.report.spots import TOSS_UP_SHARE, Spot, Use, spots_of, toss_up_limit
from windsift.report.svg_map import svg_map
from windsift.report.text import printable
from windsift.report.wake_maps import wake_figure
from windsift.report.wording import counted

_FOLDER = Path(__file__).parent
_SCRIPTS = ("map.js", "sorting.js")


class _Stakes(NamedTuple):
    """The decisions by what is at stake. Each list holds ids."""

    toss_up_limit: float
    matter: list[str]  # the most expensive to reverse first
    built_toss_ups: list[str]  # the cheapest first
    empty_toss_ups: list[str]


def write_report(result: Result, path: str | Path) -> None:
    """Write the report of a result. Sections for which it has no data are left out."""
    spots = spots_of(result)
    script = "".join((_FOLDER / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    template = _templates().get_template("page.html")
    page = template.render(
        result=result,
        sentences=partial(findings.sentences, result),
        name=(result.provenance and result.provenance.title) or result.case.name,
        subject=findings.title(result),
        recommendation=verdict.recommendation(result),
        headline=verdict.headline(result),
        robustness=list(verdict.robustness(result, spots)),
        assumptions=list(verdict.assumptions(result)),
        findings=list(findings.findings(result)),
        cautions=list(findings.cautions(result)),
        economics=findings.economics(result),
        map=svg_map(result, spots),
        stakes=_stakes(result, spots),
        toss_up_pct=100 * TOSS_UP_SHARE,
        most_decisions=tables.MOST_DECISIONS,
        turbines=[spot for spot in spots if spot.use is Use.TURBINE],
        tables=_tables(result, spots),
        inputs=[*record.inputs(result), *record.settings(result)],
        command=shlex.join(result.command_line),
        images=_images(result),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),  # the browser runs no other script
    )
    write_atomically(path, page)


def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,  # not a macro's markup
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "number": rounding.number,
        "energy": rounding.energy,
        "difference": rounding.difference,
        "signed": rounding.signed,
        "counted": counted,
    }
    return templates


def _tables(result: Result, spots: list[Spot]) -> dict[str, PageTable | None]:
    """The tables, by the names that the template knows."""
    return {
        "scenarios": tables.scenarios(result),
        "shortfalls": tables.shortfalls(result),
        "decisions": tables.decisions(result, spots),
        "failures": tables.failures(result),
        "reserves": tables.reserves(result),
        "losses": tables.losses(result),
        "uncertainties": tables.uncertainties(result),
        "foundations": cost_tables.foundations(result),
        "links": cost_tables.links(result),
        "cash_flow": cost_tables.cash_flow(result),
        "rules": tables.rules(result),
        "neighbours": tables.neighbours(result),
        "counts": tables.counts(result),
        "turbines": tables.turbines(spots),
    }


def _stakes(result: Result, spots: list[Spot]) -> _Stakes:
    limit = toss_up_limit(result)
    prices = {spot.id: spot.price for spot in spots if spot.price is not None and math.isfinite(spot.price)}
    cheapest_first = sorted(prices, key=lambda name: prices[name])
    toss_ups = [name for name in cheapest_first if prices[name] < limit]
    built = set(result.layout.ids)
    return _Stakes(
        toss_up_limit=limit,
        matter=cheapest_first[len(toss_ups) :][::-1],
        built_toss_ups=[name for name in toss_ups if name in built],
        empty_toss_ups=[name for name in toss_ups if name not in built],
    )


def _images(result: Result) -> dict[str, str]:
    """The figures as data URLs, by the names that the template knows."""
    by_count = _by_count(result)
    figures = {
        "wakes": wake_figure(result),
        "climate": climate_figure(result),
        "search": search_figure(result),
        "cluster": cluster_figure(result),
        "seabed": seabed_figure(result),
        "counts": comparison_figure(by_count) if len(by_count) > 1 else None,
    }
    return {name: data_url(figure) for name, figure in figures.items() if figure}


def _by_count(result: Result) -> list[dict[str, Any]]:
    """The rows as a comparison has them: the objective under its own name, and only if it is not the AEP."""
    rows = []
    for tried in result.by_count.by_count if result.by_count else ():
        row = {"turbines": tried.turbines, "aep_gwh": tried.aep_gwh, "wake_loss_pct": tried.wake_loss_pct}
        if result.aim and tried.objective is not None:
            row[result.aim.heading] = tried.objective
        rows.append(row)
    return rows
