"""From a problem file and its case to a `Model`."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from workbench import (
    InputError,
    MatpowerCase,
    read_notes,
    read_text,
    read_variables,
    unknown,
    validated,
)
from workbench_networks.builtin import PROBLEMS
from workbench_networks.model import OBJECTIVES, Control, Emission, Kind, Model, Placement
from workbench_networks.network import (
    Network,
    check_generators_are_modelled,
    costs_of,
    network_of,
)
from workbench_networks.schema import OpfFile, PlacementFile


class Described(NamedTuple):
    model: Model
    file: OpfFile | PlacementFile
    notes: tuple[str, ...]


def read_model(path: Path, document: Mapping[str, Any]) -> Described:
    file: OpfFile | PlacementFile
    if document.get("kind") == "placement":
        file = validated(PlacementFile, document, path)
    else:
        file = validated(OpfFile, document, path)
    case = _case(path, file)
    network = _with_voltage_limits(network_of(case), file)
    try:
        model = _opf(file, case, network) if file.kind == "opf" else _placement(file, network)
        _check_objective(model)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes = read_notes(path) if path.is_file() else ()
    return Described(model, file, (*notes, *_credit(case.variables.path)))


def _case(path: Path, file: OpfFile | PlacementFile) -> MatpowerCase:
    """A file beside the problem file, or else one of the shipped cases."""
    name = Path(file.case.replace("\\", "/")).expanduser()
    candidates = [
        folder / f"{name}{end}" for folder in (path.parent, PROBLEMS) for end in ("", ".m")
    ]
    source = next((candidate for candidate in candidates if candidate.is_file()), None)
    if source is None:
        shipped = ", ".join(sorted(case.stem for case in PROBLEMS.glob("*.m")))
        raise InputError(f"{path}: case: there is no file {candidates[0]}; built in are {shipped}")
    variables = read_variables(source, evaluate=file.evaluate)
    advice = "`evaluate = true` in the problem file"
    case = MatpowerCase.within(variables, advice) if variables else None
    if case is None:
        raise InputError(f"{path}: case: {source} is no MATPOWER case")
    return case


def _credit(case: Path) -> Iterator[str]:
    """The first comment of a case says what it is, and whose."""
    text = read_text(case, legacy=True)[:5000] if case.suffix == ".m" else ""
    if line := re.search(r"(?m)^[% ]*%[% ]*(\w.*)", text):
        yield f"{case.name}: {' '.join(line[1].split())}"


def _with_voltage_limits(network: Network, file: OpfFile | PlacementFile) -> Network:
    low, high, is_load = network.buses.v_min.copy(), network.buses.v_max.copy(), network.is_load_bus
    held = file.generator_voltage if file.kind == "opf" else None
    for buses, ends in ((is_load, file.load_voltage), (~is_load, held)):
        if ends:
            low[buses], high[buses] = ends
    if file.kind == "placement":  # the case's generators keep their voltages, whatever the limits
        buses, first = np.unique(network.generators.bus, return_index=True)
        low[buses] = high[buses] = network.generators.voltage[first]
    for bus in np.flatnonzero((low > high) | (high <= 0) | (~is_load & (low <= 0))):
        key = "load_voltage" if is_load[bus] else "generator_voltage"
        raise InputError(
            f"{file.case}: bus {network.buses.number[bus]} has the voltage limits {low[bus]:g} and "
            f"{high[bus]:g}; correct them, or give {key}"
        )
    return network._replace(buses=network.buses._replace(v_min=low, v_max=high))


def _check_objective(model: Model) -> None:
    for name in model.weights:
        if name not in OBJECTIVES:
            raise InputError(f"objective: {unknown('objective', name, OBJECTIVES)}")
        if name not in model.measures:
            needs = "a table [emission]" if name == "emission" else "a case with mpc.gencost"
            cause = "a placement has only loss and voltage_deviation" if model.placement else ""
            raise InputError(f"objective: {cause or f'{name} needs {needs}'}")
    if not any(model.weights.values()):
        raise InputError("objective: give one of them a weight above 0")


def _opf(file: OpfFile, case: MatpowerCase, network: Network) -> Model:
    check_generators_are_modelled(case, network.generators)
    rows, count = network.generators.row, len(case.column("gen", "GEN_BUS"))

    def by_generator(key: str, values: list[float] | None) -> Any:
        if values is not None and len(values) != count:
            raise InputError(
                f"{key} has {len(values)} entries, but the case has {count} generators"
            )
        return np.array(values or [0] * count, dtype=float)[rows]

    generators = network.generators
    outputs = np.where(generators.p_min == generators.p_max, generators.p_min, generators.output)
    if isinstance(file.fixed_outputs, list):
        outputs = by_generator("fixed_outputs", file.fixed_outputs)
    network = network._replace(generators=generators._replace(output=outputs))
    emission = None
    if file.emission:
        terms = file.emission.model_dump()
        emission = Emission(**{key: by_generator(f"emission.{key}", terms[key]) for key in terms})
    costs = costs_of(case, generators) if case.has("gencost") else None
    controls = (*_set_points(file, network), *_taps(file, network), *_shunts(file, network))
    return Model(network, controls, dict(sorted(file.objective.items())), costs, emission)


def _set_points(file: OpfFile, network: Network) -> Iterator[Control]:
    generators, buses = network.generators, network.buses
    for at, name in enumerate(network.generator_names()):
        low, high = float(generators.p_min[at]), float(generators.p_max[at])
        if at != network.slack and low < high and file.fixed_outputs is False:
            yield Control(name, Kind.OUTPUT, at, low, high, "MW")
    for bus in network.held_buses.tolist():
        low, high = float(buses.v_min[bus]), float(buses.v_max[bus])
        yield Control(f"V{buses.number[bus]}", Kind.VOLTAGE, bus, low, high, "pu")


def _taps(file: OpfFile, network: Network) -> Iterator[Control]:
    if file.taps is None:
        return
    places = {name: at for at, name in enumerate(network.branch_names())}
    for at, (start, end) in enumerate(file.taps.branches):
        repeat = file.taps.branches[: at + 1].count([start, end])
        name = f"{start}-{end}" + f"-{repeat}" * (repeat > 1)
        if name not in places:
            turned = f"; the case has it as [{end}, {start}]" * (f"{end}-{start}" in places)
            which = "further " * (repeat > 1)
            raise InputError(f"taps: no {which}branch [{start}, {end}] is in service{turned}")
        ends = _on_steps(file.taps.limits, file.taps.step)
        yield Control(f"T{name}", Kind.TAP, places[name], *ends, "pu", file.taps.step or 0.0)


def _shunts(file: OpfFile, network: Network) -> Iterator[Control]:
    if file.shunts is None:
        return
    numbers, step = network.buses.number.tolist(), file.shunts.step
    for number in file.shunts.buses:
        if number not in numbers:
            raise InputError(f"shunts: no bus {number} is in service")
        if file.shunts.buses.count(number) > 1:
            raise InputError(f"shunts: bus {number} is listed twice")
        ends = _on_steps(file.shunts.limits, step)
        yield Control(f"Q{number}", Kind.SHUNT, numbers.index(number), *ends, "MVAr", step or 0.0)


def _on_steps(limits: list[float], step: float | None) -> tuple[float, float]:
    """The upper limit comes down to the last whole step."""
    low, high = map(float, limits)
    return low, round(low + math.floor((high - low) / step + 1e-9) * step, 12) if step else high


def _placement(file: PlacementFile, network: Network) -> Model:
    count, factor = file.generators or file.capacitors, file.power_factor
    total = file.total_size_kw if file.generators else file.total_size_kvar
    low, high = _on_steps(file.size_kw or file.size_kvar or [], file.size_step)
    if total is not None and count * low > total:
        raise InputError(f"{count} sizes of {low:g} or more pass the total size of {total:g}")
    numbers = network.buses.number[network.is_load_bus]
    if not len(numbers):
        raise InputError("every bus has a generator, so there is no place for more")
    ends = float(numbers.min()), float(numbers.max())
    measure = "kW" if file.generators else "kVAr"
    controls = [Control(f"bus{at + 1}", Kind.BUS, at, *ends) for at in range(count)]
    controls += [
        Control(f"size{at + 1}", Kind.SIZE, at, low, high, measure, file.size_step or 0.0)
        for at in range(count)
    ]
    shares = (1.0, math.sqrt(1 - factor * factor) / factor) if file.generators else (0.0, 1.0)
    placement = Placement(count, *shares, math.inf if total is None else float(total))
    return Model(
        network, tuple(controls), dict(sorted(file.objective.items())), placement=placement
    )
