# SPDX-License-Identifier: GPL-3.0-or-later
"""Entry point of the ddwave command. Only the chosen subcommand's module is imported."""

import argparse
import contextlib
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from gnuradio import gr

from ..link.flowgraph import log_level
from ..schemes.plugins import load_plugin
from .commands import COMMANDS, examples, overview

BAD_CALL = 2
INTERRUPTED = 130
_ENDS = [
    ["--from"],
    ["--to"],
    ["--input"],
    ["--play"],
    ["--output"],
    ["--reference"],
    ["--capture"],
]


class _StoreOnce(argparse._StoreAction):
    """A later value replaces an earlier one, so that scripts can override their defaults. A second
    source or destination may be meant as one more, so it draws a warning. A second --from is most
    likely meant as another antenna, and is refused."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        args: argparse.Namespace,
        value: object,
        flag: str | None = None,
    ) -> None:
        earlier = getattr(args, self.dest)
        if self.option_strings[:1] in _ENDS and earlier not in (None, value):
            if self.option_strings[0] == "--from":
                raise ValueError(f"{flag} is given twice, and a command takes one: leave one out")
            warnings.warn(f"{flag} is given twice, and only the last counts", stacklevel=1)
        setattr(args, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, opening: str, prog: str) -> None:
        super().__init__(prog)
        self._opening = opening
        self.register("action", None, _StoreOnce)
        # argparse would take values such as -2M and -1e3 for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def format_help(self) -> str:
        return f"{self._opening}\n{super().format_help()}"

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(overview(), prog="ddwave")
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(
        dest="command", metavar="COMMAND", help="one of the above; each has its own --help"
    )
    for name in COMMANDS:
        command = commands.add_parser(name, opening=examples(name))
        if name == chosen:
            module = importlib.import_module(f".{name}", __package__)
            module.add_arguments(command)
            command.set_defaults(run_command=module.run)
    return parser


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or type(error).__name__


def _open_closed_streams() -> None:
    """A service may start us with none, and the next file to be opened would take its place."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
            setattr(sys, name, open(descriptor, "w" if descriptor else "r", closefd=False))  # noqa: SIM115


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    warnings.formatwarning = lambda message, *_, **__: f"ddwave: warning: {message}\n"
    _open_closed_streams()
    try:
        parser = _parser(words[0] if words else None)
        args = parser.parse_args(words)
        if args.version:
            print("ddwave", importlib.import_module("gnuradio.ddwave").__version__)
            return 0
        if args.command is None:
            parser.print_help()
            return BAD_CALL
        with contextlib.redirect_stdout(sys.stderr):
            for path in getattr(args, "plugin", ()):
                load_plugin(path)
        with log_level(gr.log_levels.warn):  # or every buffer size is announced
            status = int(args.run_command(args))
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # Keeps the interpreter's last flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError, MemoryError) as error:
        # In one write, since a driver's thread may be logging too.
        sys.stderr.write(f"ddwave: {' '.join(_cause(error).splitlines())}\n")
        return BAD_CALL
    except KeyboardInterrupt:
        return INTERRUPTED


if __name__ == "__main__":
    sys.exit(main())
