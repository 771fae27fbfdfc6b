"""Parse the command line, run one command, and turn its outcome into an exit code."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from kitbash import __version__
from kitbash.errors import KitbashError
from kitbash.interpreter import tune_interpreter

# In the order of --help. Each is a module here with HELP, EXAMPLE, configure(parser) and run(args) -> exit code.
COMMANDS: tuple[str, ...] = (
    "demo",
    "articulate",
    "furnish",
    "vary",
    "attach",
    "build",
    "retarget",
    "repair",
    "evaluate",
    "inspect",
    "view",
    "edit",
    "search",
    "convert",
)
BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141


class _PrintVersion(argparse.Action):
    """Unlike argparse's own action, it loads the core only when it is asked."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from kitbash.geometry.device import describe_hardware

        print(f"kitbash {__version__}\n{describe_hardware()}")
        parser.exit()


def parser(names: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="kitbash",
        description="Build new articulated 3D objects from the moving parts of existing ones.",
        epilog="Exit codes: 0 done; 2 bad input; 3 written, but a check or objective is unmet. Try: kitbash demo",
    )
    top.add_argument("--version", action=_PrintVersion, nargs=0, help="show the version and the hardware in use")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in names:
        module = importlib.import_module(f"kitbash.cli.{name}")
        command = commands.add_parser(
            name,
            help=module.HELP,
            description=module.HELP,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.configure(command)
        command.set_defaults(run=module.run)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command `argv`. Without it, the process is taken to be kitbash's own, and to end with the command."""
    if argv is None:
        argv = sys.argv[1:]
        tune_interpreter()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a part's name may be outside the terminal's code page
    args = parser([name for name in argv[:1] if name in COMMANDS] or COMMANDS).parse_args(argv)
    try:
        from kitbash.formats.load import remembering

        with remembering():
            return int(args.run(args))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return PIPE_CLOSED
    except (KitbashError, OSError) as error:
        print(f"kitbash: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("kitbash: interrupted", file=sys.stderr)
        return INTERRUPTED
