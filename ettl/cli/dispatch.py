"""Runs a command line. Whatever happens becomes one reply and one exit code."""

import platform
import traceback
from itertools import takewhile
from pathlib import Path

import typer

import ettl
from ettl.api.findings import Findings
from ettl.cli import INTERRUPTED
from ettl.cli.commands import app
from ettl.cli.terminal import Reply, Terminal
from ettl.diagnostics import Diagnostic, EttlError

EXIT_CODES = {
    "optimal": 0,
    "feasible": 0,
    "valid": 0,
    "infeasible": 1,
    "broken": 1,
    "error": 2,
    "unknown": 3,
}


def dispatch(arguments: list[str], started: float) -> int:
    # This is read first, so that a line that does not parse is answered in JSON too.
    terminal = Terminal("--json" in takewhile(lambda word: word != "--", arguments), started)
    try:
        reply = _invoke(arguments, terminal)
        if reply is None:
            return 0
        terminal.deliver(reply)
        return EXIT_CODES[reply.findings.status]
    except KeyboardInterrupt:
        code, faults = INTERRUPTED, [Diagnostic("interrupted", "stopped by Ctrl-C")]
    except Exception as fault:
        code, faults = EXIT_CODES["error"], list(_diagnose(fault))
    try:
        terminal.deliver(Reply(Findings("error", tuple(faults))))
    except OSError:
        terminal.complain(faults)
    return code


def _invoke(arguments: list[str], terminal: Terminal) -> Reply | None:
    """None when all has been said, as by --help or to an editor."""
    command = typer.main.get_command(app)
    try:
        with command.make_context("ettl", arguments or ["--help"], obj=terminal) as context:
            return command.invoke(context)
    except (typer.Exit, BrokenPipeError):
        return None


def _diagnose(fault: Exception) -> tuple[Diagnostic, ...]:
    match fault:
        case EttlError():
            return fault.diagnostics
        case typer.TyperException():
            context = getattr(fault, "ctx", None)
            advice = f"see `{context.command_path if context else 'ettl'} --help`"
            message = fault.format_message()
            return (Diagnostic("usage", message[:1].lower() + message[1:], notes=(advice,)),)
        case MemoryError():
            advice = "`ettl compile` on a part of the data shows which rule grows fastest"
            notes = (*getattr(fault, "__notes__", ()), advice)
            return (Diagnostic("out-of-memory", "there is not enough memory", notes=notes),)
        case OSError(strerror=str(reason)):
            place = f"{fault.filename}: " if fault.filename else ""
            return (Diagnostic("system-error", f"{place}{reason}"),)
    return (_internal(fault),)


def _internal(fault: Exception) -> Diagnostic:
    """The message for a bug in ettl. It includes what phases have added with `add_note`."""
    home = Path(ettl.__file__).parent
    ours = [
        f"{Path(frame.filename).relative_to(home.parent).as_posix()}:{frame.lineno}"
        for frame in traceback.extract_tb(fault.__traceback__)
        if Path(frame.filename).is_relative_to(home)
    ]
    return Diagnostic(
        "internal-error",
        " ".join(["ettl failed", *getattr(fault, "__notes__", ())]),
        notes=(
            f"{type(fault).__name__}: {fault}",
            f"at {', from '.join(reversed(ours[-3:]))}",
            f"ettl {ettl.__version__}, Python {platform.python_version()}, {platform.system()}",
            "This is a bug in ettl. Please report it, with this message, the command and, if you"
            " may share them, the model and its data.",
        ),
    )
