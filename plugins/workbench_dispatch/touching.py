"""Makes limits of a unit that differ only by rounding the same number."""

from workbench_dispatch.schema import SystemFile
from workbench_dispatch.system import TOUCHING


def join_touching_limits(file: SystemFile) -> SystemFile:
    """Move each end of a zone or a fuel onto an earlier limit of its unit that it touches.

    A program that writes 1.503 x 100 for one limit and 150.3 for another means one output.
    """
    units = file.units
    seen = {
        unit: [low, high]
        for unit, (low, high) in enumerate(zip(units.p_min, units.p_max, strict=True), start=1)
    }

    def joined(unit: int, output: float) -> float:
        limits = seen.setdefault(unit, [])
        for limit in limits:
            if abs(limit - output) <= TOUCHING:
                return limit
        limits.append(output)
        return output

    fuels = [
        fuel.model_copy(
            update={"p_from": joined(fuel.unit, fuel.p_from), "p_to": joined(fuel.unit, fuel.p_to)}
        )
        for fuel in file.fuels
    ]
    zones = units.zones and [
        [[joined(unit, end) for end in zone] for zone in own]
        for unit, own in enumerate(units.zones, start=1)
    ]
    p_max = [joined(unit, high) for unit, high in enumerate(units.p_max, start=1)]
    units = units.model_copy(update={"zones": zones, "p_max": p_max})
    return file.model_copy(update={"units": units, "fuels": fuels})
