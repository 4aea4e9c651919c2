"""The `workbench` command: gathers the subcommands, and turns errors into exit statuses."""

import contextlib
import itertools
import logging
import sys
from typing import Annotated, Any

import typer

import workbench
from workbench.cli import (
    bound,
    check,
    compare,
    listing,
    new,
    one_run,
    report,
    run,
    store,
    tune,
    ui,
    verify,
)
from workbench.cli.help import CommandsByTask
from workbench.contracts.errors import InputError
from workbench.processes import escaped_output, limit_threads
from workbench.registry import Registry
from workbench.terminal.printing import as_message, json_alone, print_message
from workbench.tracking import redact

_COMMANDS: dict[str, Any] = {
    "new": new.new,
    "check": check.check,
    "compare": compare.compare,
    "tune": tune.tune,
    "solve": one_run.solve,
    "front": one_run.front,
    "run": run.run,
    "report": report.report,
    "ui": ui.ui,
    "list": listing.list_,
    "store": store.commands,
    "bound": bound.bound,
    "verify": verify.verify,
}


class _WarningFormat(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return as_message(getattr(record, "kind", "warning"), super().format(record))


def build_app(plugin_files: list[str] | None = None) -> typer.Typer:
    app = typer.Typer(
        cls=CommandsByTask,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        callback=_options,
    )
    commands, owners = dict(_COMMANDS), dict.fromkeys(_COMMANDS, "the workbench itself")
    for plugin, command in Registry(plugin_files).commands():
        name = command.info.name if isinstance(command, typer.Typer) else command.__name__
        name = str(name).rstrip("_").replace("_", "-")
        if name in owners:
            raise InputError(f"two plugins offer the command {name!r}: {owners[name]} and {plugin}")
        commands[name], owners[name] = command, plugin
    for name, command in commands.items():
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(workbench.__version__)
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Run, check and compare metaheuristics for economic dispatch.

    Example: workbench compare my_idea.py
    """


def _plugin_files(arguments: list[str]) -> list[str]:
    """Plugin files may add commands, so they are needed before the arguments are parsed."""
    pairs = itertools.pairwise(arguments)
    apart = [value for flag, value in pairs if flag == "--plugin"]
    return apart + [a.removeprefix("--plugin=") for a in arguments if a.startswith("--plugin=")]


def _refuse_iterations(arguments: list[str]) -> None:
    flags = {argument.partition("=")[0].lower().replace("_", "-") for argument in arguments}
    asked = flags & {"--iterations", "--iters", "--max-iter", "--generations", "--epochs"}
    if asked and arguments[0] in ("check", "compare", "front", "run", "solve", "tune"):
        raise InputError(
            f"there is no {asked.pop()}. Methods make different numbers of evaluations in an "
            "iteration, so they are compared on a budget of evaluations. For 500 iterations of 30 "
            "agents, use --budget 15000, with the parameter population=30"
        )


@escaped_output()
def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    limit_threads()
    log = logging.getLogger("workbench")
    handler = logging.StreamHandler()
    handler.setFormatter(_WarningFormat())
    log.addHandler(handler)
    log.propagate = False
    logging.getLogger("workbench.compiling").setLevel(logging.INFO)
    try:
        _refuse_iterations(arguments)
        with json_alone() if "--json" in arguments else contextlib.nullcontext():
            build_app(_plugin_files(arguments))(arguments, prog_name="workbench")
    except InputError as error:
        print_message("error", redact(str(error)))
        sys.exit(2)
    finally:
        log.removeHandler(handler)
        log.propagate = True
