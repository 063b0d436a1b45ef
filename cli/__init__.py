"""The `windsift` command."""

from windsift.cli.main import main

__all__ = ["main"]
