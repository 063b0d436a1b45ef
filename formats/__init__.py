"""Readers and writers. `load_case` is the way in, and `Result.save` the way out. Only `__all__` is promised."""

from windsift.formats.costs import load_costs
from windsift.formats.files import write_atomically as write_atomically
from windsift.formats.pywake import case_from_pywake, case_to_pywake
from windsift.formats.results import write_geojson as write_geojson
from windsift.formats.results import write_layout_csv as write_layout_csv
from windsift.formats.results import write_table_csv as write_table_csv
from windsift.formats.snapshot import case_from_dict as case_from_dict
from windsift.formats.snapshot import case_to_dict as case_to_dict
from windsift.formats.windio_cables import published_cables as published_cables
from windsift.formats.windio_writer import write_windio as write_windio

__all__ = [
    "case_from_pywake",
    "case_to_pywake",
    "load_costs",
]
