"""The `diodelab` command. Each command imports what is heavy only when it runs."""

import contextlib
import errno
import logging
import os
import sys
from typing import Annotated

import typer

from ..common.errors import DiodelabError, InputError
from .commands import (
    analyze,
    check,
    demo,
    doctor,
    init,
    list_runs,
    off,
    plot,
    run,
    serve,
    sim,
    sweep,
)
from .terminal.alarms import alarms_shown
from .terminal.encoding import readable_output

FAILED, WRONG_INPUT, INTERRUPTED = 1, 2, 130

app = typer.Typer(
    help="Measure and understand Schottky diodes. Start with `diodelab demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    demo.demo,
    init.init,
    check.check,
    run.run,
    run.resume,
    analyze.analyze,
    analyze.export,
    plot.plot,
    doctor.doctor,
    off.off,
    serve.serve,
):
    app.command()(command)
app.command(context_settings=sweep.NEGATIVE_ARGUMENTS)(sweep.sweep)
app.command()(sweep.probe)
app.command("list")(list_runs.list_runs)
app.add_typer(sim.app, name="sim")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"diodelab {version('diodelab')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@readable_output()
def main(arguments: list[str] | None = None) -> int:
    """Gives the exit status. A user's mistake is one message, never a traceback."""
    logging.basicConfig(format="%(message)s", level=logging.WARNING)
    words = sys.argv[1:] if arguments is None else arguments
    try:
        with contextlib.nullcontext() if words[:1] == ["off"] else alarms_shown(words):
            return _status_of(arguments)
    finally:
        _drop_what_nobody_can_read()


def _status_of(arguments: list[str] | None) -> int:
    try:
        app(arguments, prog_name="diodelab")
    except SystemExit as ending:
        return int(ending.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except InputError as error:
        return _complain(str(error), WRONG_INPUT)
    except DiodelabError as error:
        return _complain(str(error), FAILED)
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        return _complain(f"{place}{error.strerror or error}", FAILED)
    return 0


def _drop_what_nobody_can_read() -> None:
    """With its terminal gone, Python would fail to flush at exit, and change the status to 120."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError as error:
            if error.errno in (errno.EIO, errno.EPIPE, errno.EINVAL):  # the last is Windows's
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _complain(message: str, status: int) -> int:
    with contextlib.suppress(OSError):  # the terminal may be gone
        typer.secho("Error: ", fg="red", bold=True, nl=False, err=True)
        typer.echo(message, err=True)
    return status
