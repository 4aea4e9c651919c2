"""No statement or figure that may change the dispatch is passed over, and no hint misleads."""

import json
import shutil
from pathlib import Path

import openpyxl
import pytest

from workbench import InputError, verify
from workbench_dispatch import import_system

CASES = Path(__file__).with_name("cases")
THREE = CASES / "three-units.csv"
VECTORS = "Pmax = [250 320 140]; linear = [8 7 9]; Pd = 300;\n"
MATRIX = "d = [250 8; 320 7; 140 9]; Pd = 300;\nPmax = d(:, 1); linear = d(:, 2);\n"
B = "0.0218 0.0093 0.0028\n0.0093 0.0228 0.0017\n0.0028 0.0017 0.0179\n"
needs_octave = pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")


@pytest.fixture
def file(tmp_path):
    def write(text, name="data.m"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "changed-later.m").read_text(),
        VECTORS + "Pmax(Pmax >= 300) = 260;",
        VECTORS + "[Pmax, k] = sort(Pmax);",
        VECTORS + "if peak Pmax(2) = 260; end",
        VECTORS + "Pmax++;",
        VECTORS + "Pd += 50;",
        VECTORS + "load derated.mat",
        VECTORS + "POZ = [1 50 60; 2 70 80]; POZ(2, :) = [];",
        MATRIX + "Pmax(2) = 260;",
        MATRIX + "d = 2 * d;",
        MATRIX + "Pmax = 0.9 * Pmax;",
        "% Pmax linear\nd = [250 8; 320 7]; Pd = 300;\nPmax = 0.9 * d(:, 1);",
        "s.Pmax = [250 320]; s.linear = [8 7]; s.Pd = 300;\ns = derate(s);",
    ],
    ids=range(13),
)
def test_a_later_change_is_refused_and_the_refusal_names_the_flag(file, text):
    with pytest.raises(InputError, match=r"line \d (computes|may change) .*import --evaluate"):
        import_system(file(text))


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        ("names = {1}'; Pmax = 2 * Pmax; % the units' limits", 2),
        ("#{\nPmax = 2 * Pmax;\n#}", 1),
        ("%{\n%{\n%}\nPmax = 2 * Pmax;\n%}", 1),
        ("if 0, k = 1 end\nPmax = 2 * Pmax;", 2),
    ],
    ids=["turned cells", "Octave's comment", "nested comment", "a block on one line"],
)
def test_only_what_would_run_is_applied(file, text, scale):
    units = import_system(file(VECTORS + "\n" + text)).document["units"]
    assert units["p_max"] == [250 * scale, 320 * scale, 140 * scale]


def test_a_case_of_pglib_uc_is_read_inside_a_code_fence(file):
    pasted = file(f"```json\n{(CASES / 'uc.json').read_text()}\n```\n", "uc.json")
    assert import_system(pasted).document["units"]["p_max"] == [200, 180]


@pytest.mark.parametrize(
    "change", ["Pmax[1] = 260", "Pmax.append(5)", "Pmin = [10] * 3", "Pmin = 5 if k else 6"]
)
def test_a_python_script_follows_the_same_rule(file, change):
    with pytest.raises(InputError, match="line 4"):
        import_system(
            file(f"Pmax = [250, 320, 140]\nlinear = [8, 7, 9]\nPd = 300\n{change}", "d.py")
        )


def test_statements_that_change_nothing_are_passed_over(file):
    rest = "Pmax = Pmax'; clc\n"
    rest += "Pmax\ndisp(Pmax == 3);\nfor i = 1:3, top = d(i, 1); x(i) = rand; end\nhold on"
    assert import_system(file(MATRIX + rest)).document["units"]["p_max"] == [250, 320, 140]


@needs_octave
def test_octave_runs_a_file_that_computes(cli, file):
    shown = cli("import", CASES / "changed-later.m", "--evaluate", "--json").json
    assert (shown["units"]["p_max"], shown["demand"]) == ([250, 260, 140], 480)
    text = f"clear all\n{MATRIX}Pmax(2) = 260; cost = @(p) p; POZ = cell(1, 3); POZ{{2}} = [5 9];"
    units = import_system(file(text, "it's mine.m"), evaluate=True).document["units"]
    assert (units["p_max"], units["zones"]) == ([250, 260, 140], [[], [[5, 9]], []])
    with pytest.raises(InputError, match=r"Octave stopped.*'missing' undefined"):
        import_system(file("x = missing(3);"), evaluate=True)


@needs_octave
def test_octave_runs_a_case_without_matpower(file):
    text = """function mpc = other_name
    mpc.bus = [1 3 100 0; 3 1 50 0];
    mpc.gen = [1 0 0 0 0 1 100 1 200 10; 3 0 0 0 0 1 100 1 100 20];
    mpc.gencost = [2 0 0 2 7 0; 2 0 0 2 9 0];
    [GEN_BUS, PG, QG, QMAX, QMIN, VG, MBASE, GEN_STATUS] = idx_gen;
    mpc.gen(mpc.gen(:, GEN_BUS) == 3, GEN_STATUS) = 0;
    define_constants;
    mpc.bus(2, PD) += 5;"""
    document = import_system(file(text), evaluate=True).document
    assert (document["units"]["p_max"], document["demand"]) == ([200], 155)


@pytest.mark.parametrize("name", ["comment-header-shift.m", "heat-equation.csv"])
@pytest.mark.parametrize("ignore", [(), "*"])
def test_no_meaning_is_suggested_beside_a_column_that_is_not_understood(name, ignore):
    with pytest.raises(InputError) as refusal:
        import_system(CASES / name, demand=300, ignore=ignore)
    assert "Likeliest" not in str(refusal.value)


def test_a_comment_whose_names_do_not_fit_leaves_the_columns_to_the_user():
    columns = "unit,p_max,p_min,constant,linear,ignore,ignore"
    result = import_system(CASES / "comment-header-shift.m", demand=300, columns=columns)
    assert result.document["units"]["linear"] == [27.40, 22.15, 33.80]


def test_a_formula_in_a_cell_is_not_taken_for_a_label(file):
    with pytest.raises(InputError, match="'Heat curve' is not understood"):
        import_system(file("Pmax,linear,Heat curve\n90,8,H = 390+7.1P", "u.csv"), demand=50)


@pytest.mark.parametrize("header", ["duration_h", "hours", "Weight", "T (h)", "Varighet"])
def test_rows_that_last_several_hours_are_not_read_as_single_hours(file, header):
    demand = file(
        (CASES / "block-durations.csv").read_text().replace("duration_h", header), "d.csv"
    )
    with pytest.raises(InputError, match="how long each row lasts"):
        import_system(CASES / "block-durations-units.csv", demand=demand)


def test_rows_that_last_one_hour_are_read(file):
    demand = file("period,load,duration\n1,170,1\n2,180,1", "d.csv")
    assert import_system(THREE, demand=demand).document["demand"] == [170, 180]


def test_b0_and_b00_are_found_in_later_blocks_and_sheets(file, tmp_path):
    book = openpyxl.Workbook()
    for name, text in {"B": B, "B0": "0.0003 0.0031 0.0015", "B00": "0.0006"}.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(list(map(float, line.split())))
    book.save(tmp_path / "b.xlsx")
    counted = file(f"3\n{B}3\n0.0003 0.0031 0.0015\n0.0006\n", "b.txt")
    for path in (CASES / "losses-in-blocks.txt", counted, tmp_path / "b.xlsx"):
        losses = import_system(THREE, demand=300, base=100, losses=path).document["losses"]
        assert (losses["B0"], losses["B00"]) == ([0.0003, 0.0031, 0.0015], pytest.approx(0.06))


def test_a_letter_beside_the_name_of_a_term_is_read():
    units = import_system(CASES / "letter-in-header.csv", demand=300).document["units"]
    assert (units["linear"], units["quadratic"]) == ([8.1, 9.6], [0.005, 0.013])


@pytest.mark.parametrize(
    "header", ["b linear", "First-order coefficient ($/MWh)", "Slope cost ($/MWh)"]
)
def test_any_cost_whose_name_or_unit_of_measure_settles_it_is_read(file, header):
    result = import_system(file(f"Pmax,{header}\n90,8.1", "u.csv"), demand=50)
    assert result.document["units"]["linear"] == [8.1]


def test_zones_are_read_from_cells_and_from_a_list_by_unit():
    cells = import_system(CASES / "zones-in-cells.m").document["units"]["zones"]
    assert cells == [[[95, 115], [180, 205]], [[70, 85]], [[55, 65], [90, 100]]]
    listed = import_system(CASES / "zones-by-unit.m").document["units"]["zones"]
    assert listed == [[[110, 135], [215, 230]], [], [[75, 90]], []]


@pytest.mark.parametrize(
    "zones",
    [
        "POZ = {[50 60; 90 99], [], [70 80]};",
        "POZ{1} = [50 60; 90 99]; POZ{3} = [70 80];",
        "POZ = cell(3, 1); POZ{3} = {[70 80]}; POZ{1} = [50 60 90 99];",
        "POZ = [50 60 90 99; 0 0 0 0; 70 80 NaN NaN];",
        "POZ = [3 70 80; 1 50 60; 1 90 99];",
    ],
)
def test_zones_read_the_same_in_each_form(file, zones):
    units = import_system(file(VECTORS + zones)).document["units"]
    assert units["zones"] == [[[50, 60], [90, 99]], [], [[70, 80]]]


def test_segments_give_a_piecewise_cost_only_if_they_cover_the_unit(file):
    assert import_system(CASES / "json-segments.json", demand=150).full_load_costs == [2845, 2455]
    units = json.loads((CASES / "json-segments.json").read_text())
    units[0]["segments"].pop()
    with pytest.raises(InputError, match="must cover 0 to 120 MW"):
        import_system(file(json.dumps(units), "u.json"), demand=150)


@pytest.mark.parametrize(
    ("text", "demand"),
    [
        ((CASES / "printed-frame.txt").read_text(), "300"),
        (",Unit,P\n0,1,170.25\n1,2,95.5\n2,3,34.25", "300"),
        ("       P1    P2     P3\n0  170.25  95.5  34.25", "300"),
        ((CASES / "pasted-day.txt").read_text(), "300\n330"),
        ("Unit 1 (MW) Unit 2 (MW) Unit 3 (MW) Total\n170.25 95.5 34.25 300", "300"),
    ],
    ids=range(5),
)
def test_printed_frames_and_numbered_headers_are_verified(file, text, demand):
    problem = import_system(THREE, demand=file(demand, "d.txt")).problem
    assert verify(problem, file(text, "s.txt"), seconds=0).feasible
