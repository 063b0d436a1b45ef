"""Readers and writers. `windsift.problems.load_case` is the way in; these are the ways out and back."""

from windsift.formats.costs import load_costs
from windsift.formats.files import write_atomically
from windsift.formats.pywake import case_from_pywake, case_to_pywake
from windsift.formats.results import write_geojson, write_layout_csv, write_table_csv
from windsift.formats.snapshot import case_from_dict, case_to_dict
from windsift.formats.windio_cables import published_cables
from windsift.formats.windio_writer import write_windio

__all__ = [
    "case_from_dict",
    "case_from_pywake",
    "case_to_dict",
    "case_to_pywake",
    "load_costs",
    "published_cables",
    "write_atomically",
    "write_geojson",
    "write_layout_csv",
    "write_table_csv",
    "write_windio",
]
