"""The list of commands in `workbench --help`, by what a user wants to do."""

from typing import Any

from typer.core import TyperGroup

TASKS = {
    "Try your own method": ("compare", "new", "check", "tune"),
    "Run methods": ("solve", "run", "front", "list"),
    "See the results": ("report", "ui", "store"),
    "Work with systems and published results": ("import", "bound", "verify", "audit"),
}
#: Released names that still work, of commands that now have a plainer one.
_SYNONYMS = ("yardsticks",)


def by_task(commands: dict[str, Any]) -> dict[str, list[str]]:
    """The commands that are not hidden. Those of other plugins come last."""
    shown = sorted(n for n, command in commands.items() if not (command.hidden or n in _SYNONYMS))
    groups = {task: [name for name in names if name in shown] for task, names in TASKS.items()}
    placed = {name for names in groups.values() for name in names}
    groups["Other commands"] = [name for name in shown if name not in placed]
    return {task: names for task, names in groups.items() if names}


def summary(command: Any) -> str:
    return " ".join((command.help or "").partition("\n\n")[0].split())


class CommandsByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task, names in by_task(dict(self.commands)).items():
            with formatter.section(task):
                formatter.write_dl([(n.ljust(width), summary(self.commands[n])) for n in names])
