from .comparison import comparison_figure
from .layout_map import layout_figure
from .n2 import write_n2
from .page import write_report

__all__ = ["comparison_figure", "layout_figure", "write_n2", "write_report"]
