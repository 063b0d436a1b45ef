"""A series of electricity prices: a table of times and prices, which may be the wind's own."""

import re
import unicodedata
import warnings
from pathlib import Path

import numpy as np

from windsift.formats.base.quantities import Quantity
from windsift.formats.base.source import Log, Request, listed, quoted
from windsift.formats.readers import locate
from windsift.formats.tables import dates, headings
from windsift.formats.tables.measured import blank_out_words
from windsift.formats.tables.spreadsheet import Spreadsheet
from windsift.formats.tables.table import Body, Table
from windsift.physics.arrays import floats
from windsift.physics.economics.costs import PriceSeries
from windsift.physics.errors import InputError

_VOCABULARY = {
    **{role: headings.WIND[role] for role in dates.TIME_ROLES},
    **headings.vocabulary(
        price="price tariff lmp spot dayahead *price *tariff *lmp *preis *pris *prix *prijs *spotprice *spotpris"
    ),
}
_UNIT = re.compile(r"[^\s(\[_]+ ?(?:/| per ) ?[kmg]wh", re.IGNORECASE)


class _PriceTable(Spreadsheet):
    naming_hint = "name the prices' column in the costs file, as tariff: {file: ..., column: ...}"

    def table(self) -> Table:
        body = Body(*self._find(lambda sheet: sheet.header(_VOCABULARY, ({"price"},)), "time and price"))
        table = Table.headed(body, _VOCABULARY, self.log)
        dates.choose_time_columns(table, body)
        table.fill(body)
        return table


def load_prices(name: str | Path, column: str | None, unit: str | None) -> tuple[PriceSeries, str | None]:
    """The series, by the MWh, and its currency if that is named. `column` and `unit` say what the headings do not."""
    found = locate(name)
    if found is None or found[0].is_dir():
        raise InputError(f"costs: tariff.file names {name}, and there is no such file")
    path, part = found
    log = Log(path.name)
    source = _PriceTable(path, log, part)
    source.request = Request(columns={"price": column} if column else {})
    table = source.table()
    names = [each.heading.text for each in table.candidates["price"]]
    if column and not table.is_named("price"):
        raise log.error(f"it has no column {quoted(column)}, which the tariff names")
    if len(names) > 1:
        raise log.error(f"it has the prices {listed(names)}; {_PriceTable.naming_hint}")
    times = dates.read_times(table, log) if dates.is_timed(table) else None
    if times is None:
        raise log.error("a series of prices needs a time that can be read in every row")

    in_heading = _UNIT.search(unicodedata.normalize("NFKC", names[0]))
    stated = Quantity.parse(f"1 {unit or (in_heading[0] if in_heading else '')}")
    if stated is None or stated.unit != "money/MWh":
        raise log.error("its prices need a unit, such as EUR/MWh, in their heading or as the tariff's unit")
    blank_out_words(table, "price")
    prices = stated.factor * table.numbers("price", gaps=True)
    known = np.isfinite(prices)
    seconds, which = np.unique(times.utc[known].astype("datetime64[s]").astype(np.int64), return_inverse=True)
    if len(seconds) < 2:
        raise log.error("a series of prices needs two times or more")
    if len(seconds) < 0.9 * known.sum():  # the hour that a clock repeats in autumn is no fault
        raise log.error("its times repeat, as they do for several markets; pick one as FILE#TEXT")
    if not known.all():
        log.warn(f"{np.count_nonzero(~known):,} of its {len(known):,} rows have no price, and are left out")
    for warning in log.warnings:
        warnings.warn(warning, stacklevel=1)
    means = np.bincount(which, prices[known]) / np.bincount(which)
    return PriceSeries(path.name, floats(seconds), floats(means)), stated.currency
