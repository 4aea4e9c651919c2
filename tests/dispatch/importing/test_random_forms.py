"""Random systems, written in random mixes of forms. None may read back different."""

import json
from decimal import Decimal

import pytest
import scipy.io
from hypothesis import event, given, settings
from hypothesis import strategies as st

from workbench import InputError
from workbench_dispatch import import_system

#: For each quantity: headers, each with what its cells are multiplied by.
HEADERS = {
    "p_min": [("Pmin", 1), ("Min Power (MW)", 1), ("P_min [kW]", 1000), ("PMin MW", 1)],
    "p_max": [("Pmax", 1), ("Capacity (MW)", 1), ("Pmax (kW)", 1000), ("p_max_mw", 1)],
    "constant": [("constant", 1), ("a ($/h)", 1), ("No-load cost (k$/h)", "0.001")],
    "linear": [("linear", 1), ("b ($/MWh)", 1), ("b ($/kWh)", "0.001"), ("Cost (ct/kWh)", "0.1")],
    "quadratic": [
        ("quadratic", 1),
        ("c ($/MW2h)", 1),
        ("c \xd7 10⁻³ ($/MW²h)", 1000),
        ("c (10^-4 $/MW^2h)", 10000),
    ],
    "ramp_up": [("UR", 1), ("Ramp up MW/min", Decimal(1) / 60), ("Ramp up (kW/h)", 1000)],
}
#: With limits in kW, a figure with no unit of measure is in kW too.
BARE = {"Pmin": 1, "constant": 0, "linear": -1, "quadratic": -2, "UR": 1}
TEXTS = [",", ";", "\t", " ", "latex", "markdown"]


@st.composite
def systems(draw):
    def figures(low, high, step):
        drawn = draw(st.lists(st.integers(low, high), min_size=count, max_size=count))
        return [number * Decimal(step) for number in drawn]

    count = draw(st.integers(2, 6))
    system = {
        "p_min": figures(2, 80, "1"),
        "p_max": figures(200, 1400, "0.5"),
        "constant": figures(10, 9999, "0.1"),
        "linear": figures(500, 9000, "0.01"),
        "quadratic": figures(1, 900, "0.00001"),
        "ramp_up": figures(10, 40, "6"),
    }
    lacking = draw(st.sets(st.sampled_from(["constant", "quadratic", "ramp_up"])))
    return {key: values for key, values in system.items() if key not in lacking}


@st.composite
def columns_of(draw, system, form):
    """Headers over cells. A script's names cannot hold brackets."""
    choices = {key: HEADERS[key][:1] if form in ("m", "mat") else HEADERS[key] for key in system}
    chosen = {
        key: draw(st.sampled_from(choices[key])) for key in draw(st.permutations(list(system)))
    }
    columns = {}
    for key, (header, factor) in chosen.items():
        if chosen["p_max"][1] == 1000 and header in BARE:
            factor = Decimal(1000) ** BARE[header]
        cells = [round(value * Decimal(factor), 14).normalize() for value in system[key]]
        columns[header] = [f"{cell:f}" for cell in cells]
        if form in TEXTS and key == "quadratic" and draw(st.booleans()):
            columns[header] = [f"{cell.scaleb(3):f} \xd7 10\u22123" for cell in cells]
    if form in TEXTS and draw(st.booleans()):  # a unit that is out of service
        columns = {header: [*cells, cells[0]] for header, cells in columns.items()}
        columns["Status"] = ["1"] * len(system["p_max"]) + ["0"]
    return columns


@st.composite
def rows_of(draw, columns):
    count, label = (
        len(next(iter(columns.values()))),
        draw(st.sampled_from(["{}", "G{}", "Unit {}"])),
    )
    head = ["Unit", *columns]
    rows = list(zip(map(label.format, range(1, count + 1)), *columns.values(), strict=True))
    layout = draw(st.sampled_from(["plain", "folded", "on its side"]))
    if layout == "folded":
        half = (count + 1) // 2
        right = [*rows[half:], [""] * len(head)]
        return [head * 2, *([*a, *b] for a, b in zip(rows[:half], right, strict=False))]
    return [head, *rows] if layout == "plain" else list(zip(head, *rows, strict=True))


def text_of(rows, form):
    if form == "latex":
        lines = (" & ".join(row).replace("$", r"\$").replace("_", r"\_") + r" \\" for row in rows)
        return "\n".join([r"\begin{tabular}{l|r}", r"\hline", *lines, r"\end{tabular}"])
    if form == "markdown":
        return "\n".join(
            f"| {' | '.join(row)} |" for row in [rows[0], ["--"] * len(rows[0]), *rows[1:]]
        )
    text = "\n".join(form.join(row) for row in rows)
    return text.replace(".", ",") if form == ";" else text


@settings(max_examples=400)
@given(systems(), st.sampled_from([*TEXTS, "m", "mat", "json"]), st.data())
def test_a_system_reads_back_equal_or_is_refused_by_name(tmp_path, system, form, data):
    columns = data.draw(columns_of(system, form))
    path = tmp_path / f"units.{form if form.isalpha() else 'txt'}"
    numbers = {} if form in TEXTS else {h: list(map(float, cells)) for h, cells in columns.items()}
    if form == "mat":
        scipy.io.savemat(path, numbers)
    elif form == "json":
        records = [
            dict(zip(numbers, row, strict=True)) for row in zip(*numbers.values(), strict=True)
        ]
        path.write_text(json.dumps(data.draw(st.sampled_from([numbers, records]))))
    elif form == "m":
        path.write_text("\n".join(f"s.{h} = [{' '.join(cells)}]';" for h, cells in columns.items()))
    else:
        path.write_text(text_of(data.draw(rows_of(columns)), form), encoding="utf-8")
    try:
        units = import_system(path, demand=float(sum(system["p_min"]))).document["units"]
    except InputError as error:
        event(f"refused: {form!r}")
        # Spaces alone cannot always divide the headers. Any other refusal has one of these causes.
        causes = ["mix units such as kW", "may mean"] + ["row", "column", "header"] * (form == " ")
        assert path.name in str(error)
        assert any(cause in str(error) for cause in causes), error
        return
    assert units == {
        key: pytest.approx(list(map(float, v)), rel=1e-12) for key, v in system.items()
    }
