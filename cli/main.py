"""Parse, run, and turn errors into a line of text and an exit code."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence

from windsift.cli.parser import build_parser
from windsift.cli.startup import lasting_objects
from windsift.cli.terminal import complain
from windsift.physics.errors import InfeasibleError, InputError

# Exit codes. The last is the shell's own for a process that Ctrl-C ended.
BAD_INPUT = 2
INFEASIBLE = 3
ABORTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    own_process = argv is None  # otherwise a script has called this
    try:
        args = build_parser().parse_args(words)
        with lasting_objects(own_process):
            from windsift.cli import commands  # after parsing, so that --help is quick

        args.command_line = ["windsift", *words]
        args.own_process = own_process
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: complain(f"warning: {message}")
            commands.run_command(args)
        sys.stdout.flush()
    except (InputError, InfeasibleError) as error:
        complain(f"windsift: {error}")
        return BAD_INPUT if isinstance(error, InputError) else INFEASIBLE
    except BrokenPipeError:  # the reader of our output has left, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        complain("windsift: aborted")
        return ABORTED
    if own_process:
        gc.freeze()  # all is written and closed, and a last search for garbage would only delay the exit
    return 0
