"""From a user's files to a checked system file."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from workbench import InputError, MatpowerCase, read_bytes, read_table, read_variables, write_text
from workbench_dispatch import equations
from workbench_dispatch.importing.columns import Declared, declarations
from workbench_dispatch.importing.demand import add_demand
from workbench_dispatch.importing.draft import Choices, Draft
from workbench_dispatch.importing.losses import add_losses
from workbench_dispatch.importing.matpower import read_case
from workbench_dispatch.importing.pglib_uc import read_commitment_case
from workbench_dispatch.importing.renewables import add_renewables
from workbench_dispatch.importing.units import read_units
from workbench_dispatch.importing.variables import read_script
from workbench_dispatch.problem import DispatchProblem
from workbench_dispatch.reading import system_from

_POLYNOMIAL = {"constant": "{}", "linear": "{} P", "quadratic": "{} P^2"}
_EQUATIONS = {
    "cost": {
        **_POLYNOMIAL,
        "cubic": "{} P^3",
        "valve_amplitude": "|{} sin(valve_frequency (p_min - P))|",
    },
    "emission": {
        **{f"emission_{term}": form for term, form in _POLYNOMIAL.items()},
        "emission_exp_amplitude": "{} exp(emission_exp_rate P)",
    },
}


@dataclass(frozen=True)
class Imported:
    problem: DispatchProblem
    #: The keys of the system file.
    document: dict[str, Any]
    equations: list[str]
    #: For each key, the column that gave it.
    columns: dict[str, str]
    ignored: list[str]
    assumptions: list[str]
    #: Figures that are unusual, and were taken as they stand.
    warnings: list[str] = field(default_factory=list)

    @property
    def full_load_costs(self) -> list[float]:
        """What an hour at its maximum costs each unit."""
        system = self.problem.system
        return equations.fuel_cost(system, system.p_max).tolist()


def import_system(
    file: str | Path,
    out: str | Path | None = None,
    *,
    demand: float | str | Path | None = None,
    columns: Declared = None,
    losses: str | Path | None = None,
    base: float | None = None,
    renewables: str | Path | None = None,
    prices: Mapping[str, float] | None = None,
    curtail: bool = False,
    force: bool = False,
    ignore: str | Sequence[str] = (),
    demand_columns: str | Sequence[str] = (),
    trust: bool = False,
    evaluate: bool = False,
) -> Imported:
    """Read a table of units, a script or a case, and write it to `out` as a system file.

    `demand` is MW or a table of hours. `losses` is a table of B coefficients, in MW or else per
    unit on `base` MVA. `renewables` is a table of hours with a column for each plant. An existing
    file is replaced only with `force`.

    A column that is not understood stops the import, unless `ignore` names it. So do figures that
    look misread, unless `trust` is set. `demand_columns` names the columns to sum as the demand.
    With `evaluate`, Octave runs the MATLAB files, and their variables are read.
    """
    path = Path(file)
    if base is not None and not (math.isfinite(base) and base > 0):
        raise InputError("--base is the MVA base of figures per unit, so it must be above 0")
    if (prices or curtail) and not renewables:
        raise InputError("--price and --curtail need --renewables")
    choices = Choices(
        declarations(columns), _names(ignore), base, demand is None, not losses, evaluate
    )
    draft = _units(path, choices)
    if demand is not None:
        add_demand(draft, demand, _names(demand_columns))
    if "demand" not in draft.document:
        raise InputError(f"{path}: it has no demand; give --demand with MW or a table of hours")
    if losses:
        add_losses(draft, Path(losses))
    if renewables:
        add_renewables(draft, Path(renewables), prices or {}, curtail)
    if base is not None and not draft.uses_base:
        raise InputError("--base is the MVA base of --losses or of limits per unit; there are none")
    if draft.doubts and not trust:
        doubts = " ".join(dict.fromkeys(draft.doubts))
        raise InputError(f"{path}: {doubts} If the figures are right as they stand, give --trust")
    warnings = list(dict.fromkeys(draft.doubts + draft.warnings))
    document = {"description": f"Imported from {_printable(path.name)}", **draft.document}
    if len(document["demand"]) == 1:
        document["demand"] = document["demand"][0]
    name = Path(out or path).stem
    try:
        problem = DispatchProblem(system_from(document, name))
    except InputError as error:
        cause = str(error).removeprefix(f"{name}: ")
        units, loads = document["units"], draft.document["demand"]
        if min(loads) < sum(units["p_min"]) or max(loads) > sum(units["p_max"]):
            cause += "; every unit runs in every hour, and --demand sets another demand"
        raise InputError(f"{path}: {cause}") from None
    if out is not None:
        given = [str(source) for source in (file, demand, losses, renewables)]
        sources = [Path(text) for name in given for text in (name, name.rpartition("#")[0])]
        _write(Path(out), _toml(document, draft.assumptions + warnings), sources, force)
    account = (list(_equations(draft)), draft.columns, draft.ignored, draft.assumptions, warnings)
    return Imported(problem, document, *account)


def _names(given: str | Sequence[str]) -> list[str]:
    texts = [given] if isinstance(given, str) else given
    return [name.strip() for text in texts for name in text.split(",") if name.strip()]


def _units(path: Path, choices: Choices) -> Draft:
    variables = read_variables(path, evaluate=choices.evaluate)
    if variables is None:
        return read_units(read_table(path), choices)
    names = (text for name, v in variables.found.items() for text in (name, *v.names))
    is_json = variables.text.lstrip().startswith("{")
    is_pglib = is_json and any("piecewise_production" in name for name in names)
    case = MatpowerCase.within(variables)
    if not (case or is_pglib):
        return read_script(variables, choices)
    if choices.declared:
        raise InputError(f"{path}: a case in this format has fixed columns; leave out --columns")
    return read_case(case, choices) if case else read_commitment_case(variables, choices)


def _write(out: Path, text: str, sources: list[Path], force: bool) -> None:
    if out.resolve() in [source.resolve() for source in sources]:
        raise InputError(f"{out}: this is one of the files that are read; choose another --out")
    if out.is_file() and not force and read_bytes(out) != text.encode():
        raise InputError(f"{out}: it exists already; choose another --out, or give --force")
    write_text(out, text)


def _equations(draft: Draft) -> Iterator[str]:
    for name, forms in _EQUATIONS.items():
        if terms := [form.format(key) for key, form in forms.items() if key in draft.columns]:
            yield f"{name} = {' + '.join(terms)}"
    if "fuels" in draft.columns:
        yield "cost = constant + linear P, on each segment of fuels"
    if losses := draft.document.get("losses"):
        forms = {"B": "P' B P", "B0": "B0 P", "B00": "B00"}
        yield f"loss = {' + '.join(forms[key] for key in losses)}"


def _toml(document: dict[str, Any], notes: list[str]) -> str:
    """One line an array, as in the built-in systems. tomli-w would give each number a line."""

    def is_section(value: Any) -> bool:
        return isinstance(value[0] if isinstance(value, list) and value else value, dict)

    blocks = [f"# {_printable(note)}\n" for note in notes]
    blocks.append(
        _entries({key: value for key, value in document.items() if not is_section(value)})
    )
    for key, value in document.items():
        if isinstance(value, dict):
            blocks.append(f"[{key}]\n{_entries(value)}")
        elif is_section(value):
            blocks += [f"[[{key}]]\n{_entries(section)}" for section in value]
    return "\n".join(blocks)


def _entries(section: Mapping[str, Any]) -> str:
    text = ""
    for key, value in section.items():
        if key == "B":
            text += "B = [\n" + "".join(f"  {row},\n" for row in value) + "]\n"
        else:
            text += f"{key} = {value}\n" if isinstance(value, list) else tomli_w.dumps({key: value})
    return text


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)
