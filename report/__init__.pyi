from .n2 import write_n2
from .placeholder import comparison_figure, layout_figure, save_figure, write_report

__all__ = ["comparison_figure", "layout_figure", "save_figure", "write_n2", "write_report"]
