"""Text on a terminal: safe lines, tables and a progress bar."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", stream: TextIO | None = None) -> None:
    """Print, with control characters from users' files made harmless, on a terminal of any encoding."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    print(_CONTROL.sub("?", text).encode(encoding, "replace").decode(encoding), file=stream, flush=True)


def complain(text: str) -> None:
    say(text, sys.stderr)


def table(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Columns, of which the first `left` are set left and the others right."""
    widths = [max(len(row[n]) for row in rows) for n in range(len(rows[0]))]
    lines = (
        "  ".join(
            cell.ljust(w) if n < left else cell.rjust(w) for n, (cell, w) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, float | None], None] | None]:
    """A driver's `progress` option, or None where standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    shape = "{percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    with tqdm(total=1.0, bar_format=shape, delay=1, leave=False, miniters=0) as bar:

        def show(share: float, aep: float | None) -> None:
            bar.set_postfix_str("" if aep is None else f"best {aep:.3f} GWh", refresh=False)
            bar.update(max(share - bar.n, 0))

        yield show
