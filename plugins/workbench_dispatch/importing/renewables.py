"""Renewable plants: a column of available MW for each."""

import re
from collections.abc import Mapping
from pathlib import Path

from workbench import InputError, Table, read_table, unknown
from workbench_dispatch.importing import measures
from workbench_dispatch.importing.draft import Choices, Draft, few
from workbench_dispatch.importing.hours import in_hour_order
from workbench_dispatch.importing.series import PLANT, Series, is_power, megawatts, read_series
from workbench_dispatch.importing.vocabulary import DEMAND

#: A plant below this share of the peak demand is more likely some other series.
_SMALLEST = 0.005


def add_renewables(draft: Draft, path: Path, prices: Mapping[str, float], curtail: bool) -> None:
    series = read_series(read_table(path, evaluate=draft.choices.evaluate), draft.choices)
    columns = _plant_columns(series, draft.choices)
    table, demand = in_hour_order(series.table, series.hour, draft), draft.document["demand"]
    if len(table) != len(demand):
        raise InputError(f"{path}: it has {len(table)} hours, but the demand has {len(demand)}")
    names = [table.keys[column] for column in columns]
    priced = {Table.key(name): price for name, price in prices.items()}
    for name in priced.keys() - names:
        raise InputError(f"--price: {unknown('renewable', name, names)}")
    plants = draft.document.setdefault("renewables", [])
    for name, column in zip(names, columns, strict=True):
        available = megawatts(table, column).tolist()
        price = priced.get(name, 0.0)
        plants.append({"name": name, "price": price, "curtail": curtail, "available": available})
        draft.columns[f"renewable {name}"] = f"{path.name}, {table.label(column)}"
        if name not in priced:
            draft.assumptions.append(f"No price was given for {name}, so it is taken as free.")
        if not (is_power(table, column) or PLANT.search(name)):
            is_mixed = any(map(DEMAND.fullmatch, table.keys))
            (draft.doubts if is_mixed else draft.warnings).append(
                f"Neither the name nor a unit of measure shows that {table.label(column)} is "
                "the MW of a plant."
            )
        peak = max(available)
        if peak > 0 and (peak < _SMALLEST * max(demand) or peak <= 1 < max(demand) / 20):
            (draft.warnings if is_power(table, column) else draft.doubts).append(
                f"{table.label(column)} gives at most {peak:g} MW, for a demand of "
                f"{max(demand):g} MW. Is it a capacity factor?"
            )
    series.note_others(columns, draft)


def _plant_columns(series: Series, choices: Choices) -> list[int]:
    table, columns, doubtful = series.table, [], []
    for column in series.figures:
        key, measure = table.keys[column], table.measure(column)
        if DEMAND.fullmatch(key) or choices.ignores(table.headers[column]):
            continue
        is_derived = re.search("load|demand|^total|^sum$|^net|reserve", key)
        if is_power(table, column) is not False and not is_derived:
            columns.append(column)
        elif is_derived or not measure or measures.share(measure):
            doubtful.append(table.label(column))
    if doubtful:
        raise table.refusal(
            f"{few(doubtful)} may not be the MW of a plant. Give each plant in MW, "
            "with (MW) in its header, and leave the rest out with --ignore NAME"
        )
    if not columns or not all(table.keys[column] for column in columns):
        raise table.refusal("expected a column of MW for each plant, under its name")
    return columns
