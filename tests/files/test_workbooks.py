"""Workbooks, whose cells may hold something other than what they show."""

import io
import re
import tracemalloc
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest
from support.paths import DATA

import basestock as bs

FAULTS = DATA / "faults"
HEADER = "sku,stage,lead_time,holding,demand_mean,backorder,demand_std\n"
SHEET, BOOK, STRINGS = "xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/sharedStrings.xml"
CALCULATED = (BOOK, ' fullCalcOnLoad="1"', "")


def workbook(text, formats=None):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([float(c) if c[:1].isdigit() else c or None for c in line.split(",")])
    for cell, style in (formats or {}).items():
        book.active[cell].number_format = style
    book.save(data := io.BytesIO())
    return data


def merged(ranges):
    tags = "".join(f'<mergeCell ref="{cells}"/>' for cells in ranges.split())
    return SHEET, "</sheetData>", f"</sheetData><mergeCells>{tags}</mergeCells>"


def cell(name, inside, kind="n"):
    return SHEET, f'<c r="{name}".*?</c>', f'<c r="{name}" t="{kind}">{inside}</c>'


@pytest.fixture
def saved(tmp_path):
    """Save a workbook with some of its XML replaced."""

    def save(source, *edits):
        with zipfile.ZipFile(source) as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
            parts = {name: old.read(name).decode() for name in old.namelist()}
            for name, pattern, replacement in edits:
                parts[name], count = re.subn(pattern, replacement, parts[name], count=1)
                assert count == 1
            for name, text in parts.items():
                new.writestr(name, text)
        return tmp_path / "a.xlsx"

    return save


@pytest.fixture
def plain(save):
    """Read the same table as it would be written out in full."""
    return lambda text: bs.read_chains(save(text, "a.csv"))


def test_a_placeholder_is_not_a_result():
    with pytest.raises(bs.InputError, match=r"Line 2, column lead_time: '=14/7' .*no saved result"):
        bs.read_chains(FAULTS / "unsaved-formula.xlsx")


def test_saved_results_are_read(saved):
    source = FAULTS / "unsaved-formula.xlsx"
    zero = saved(source, cell("C2", "<f>1-1</f><v>0</v>"), CALCULATED)
    assert bs.read_chains(zero)["A"].stages[0].lead_time == 0
    two = saved(source, cell("C2", "<f>14/7</f><v>2</v>"))
    assert bs.read_chains(two)["A"].stages[0].lead_time == 2
    empty = saved(workbook(HEADER + "A,a,1,1,5,9,6"), cell("G2", '<f>""</f><v></v>', "str"))
    assert bs.read_chains(empty)["A"].demand == 5


@pytest.mark.parametrize("result", ["<v>0</v>", "<v/>", ""])
@pytest.mark.parametrize(
    ("letter", "column"), list(zip("ABG", ["sku", "stage", "demand_std"], strict=True))
)
def test_a_formula_with_no_result_in_any_column(saved, letter, column, result):
    source = workbook(HEADER + "A,a,1,1,5,9\nB,a,1,1,5,9,6")
    path = saved(source, cell(f"{letter}3", f"<f>Z1</f>{result}"))
    good, bad = bs.read_chains(path, errors="return").values()
    assert good.demand == 5
    assert f"Line 3, column {column}: '=Z1' is a formula with no saved result" in str(bad)


def test_an_item_is_not_solved_without_a_row_that_may_be_its_own(saved):
    header = HEADER.replace("demand_std", "current_local_level")
    path = saved(workbook(header + "A,plant,1,1,5,9,3\n=A2,store,1,2,,,4"))
    for reader in bs.read_chains, bs.read_levels:
        assert "Line 3, column sku" in str(reader(path, errors="return")["A"])


def test_a_supplier_that_cannot_be_read(saved):
    text = HEADER.replace("demand_std", "Supplier") + "A,a,1,1,5,9\nA,b,1,2,,,"
    with pytest.raises(bs.InputError, match="column Supplier: '=B2' is a formula"):
        bs.read_chains(saved(workbook(text + "=B2")))
    assert list(bs.read_chains(saved(workbook(text + "#N/A")))) == ["A"]


def test_an_error_is_no_name(saved):
    with pytest.raises(bs.InputError, match="Line 2, column stage: '#REF!' is an error"):
        bs.read_chains(saved(workbook(HEADER + "A,#REF!,1,1,5,9")))


def test_every_cell_of_an_array_formula_lacks_its_result(saved):
    source = workbook(HEADER + "A,a,0,1,5,9\nB,a,0,1,5,9\nC,a,0,1,5,9")
    path = saved(source, cell("C2", '<f t="array" ref="C2:C3">Y1:Y2</f><v>0</v>'))
    chains = bs.read_chains(path, errors="return")
    assert "Line 3, column lead_time: '=Y1:Y2'" in str(chains["B"])
    assert chains["C"].length == 0


def test_a_merged_std_is_for_both_items():
    chains = bs.read_chains(FAULTS / "merged-cells.xlsx")
    assert [bs.solve(chain).levels for chain in chains.values()] == [{"store": 27}] * 2


BOTH = "A,a,1,2,5,9,6\nB,a,1,2,5,9,6"


@pytest.mark.parametrize(
    ("rows", "ranges", "meant"),
    [
        ("A,a,1,2,5,9,6\nB", "B2:B3 C2:C3 D2:D3 E2:E3 F2:F3 G2:G3", BOTH),
        ("A,a,1,2,5,9,6\n\nB\n,a,1,2,5,9", "G2:G5", BOTH),
        ("A,a,1,2,5,9,6\nB,a,1,2,5,9,77", "G2:G3", BOTH),
        ("A,a,1,2,5,9,6\nB,a,1,2,5,9", "G2:XFD1048576", BOTH),
        ("A,a,1,2,5,9,6\n,,,,,,,remark\nB,a,1,2,5,9,6", "A2:A3 B2:B3 C2:C3 G2:G3", BOTH),
        ("A,a,1,2,5,9,6\n,b,1,3\nB,a,1,2,5,9", "A2:A3", "A,a,1,2,5,9,6\nA,b,1,3\nB,a,1,2,5,9"),
        ("7\n,a,1,2,5,9", "A2:G2", "7,a,1,2,5,9"),
        ("A,a,1,2,n/a\nA,b,1,3,5,9", "E2:G2", "A,a,1,2\nA,b,1,3,5,9"),
    ],
    ids=["all", "gaps", "hidden", "huge", "tall rows", "code", "heading", "nothing across"],
)
def test_merged_rows(saved, plain, rows, ranges, meant):
    path, expected = saved(workbook(HEADER + rows), merged(ranges)), plain(HEADER + meant)
    tracemalloc.start()
    try:
        assert bs.read_chains(path) == expected
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_tall_stages_with_the_code_on_each_row(saved, plain):
    rows = "A,p,2,1,5,9\nA\nA,s,1,3,5,9\nA\nB,s,1,3,5,9\nB"
    ranges = " ".join(f"{c}{line}:{c}{line + 1}" for c in "BCDEF" for line in (2, 4, 6))
    assert bs.read_chains(saved(workbook(HEADER + rows), merged(ranges))) == plain(HEADER + rows)


def under_holding(saved, first, second):
    text = f"sku,stage,lead_time,holding,,demand_mean,backorder\n,,,{first},{second}\nA,a,1,2,3,5,9"
    return saved(workbook(text), merged("A1:A2 B1:B2 C1:C2 D1:E1 F1:F2 G1:G2"))


@pytest.mark.parametrize("words", [("transit", "local"), ("echelon", "local"), ("old", "new")])
def test_a_known_title_does_not_name_whatever_is_under_it(saved, words):
    with pytest.raises(bs.InputError, match=r"lacks holding.* line 2.* in one cell"):
        bs.read_chains(under_holding(saved, *words))


def test_a_unit_under_a_known_title(saved):
    path = under_holding(saved, "transit", "$ per week")
    (stage,) = bs.read_chains(path, time_unit="day")["A"].stages
    assert (stage.transit_holding, stage.holding) == (2, 3 / 7)
    with pytest.raises(bs.InputError, match="could each be holding"):
        bs.read_chains(under_holding(saved, "per year", "per week"))


def test_a_number_merged_across_columns_is_a_fault(saved):
    path = saved(workbook(HEADER + "A,a,1,2,5,9\nB,a,1,2,5,9"), merged("F2:G2"))
    chains = bs.read_chains(path, errors="return")
    assert "Line 2, column demand_std: '9' is merged across" in str(chains["A"])
    assert chains["B"].backorder == 9


@pytest.mark.parametrize(
    ("text", "ranges"),
    [
        ("Stock\n\n" + HEADER + "A,a,1,2,5,9,6", "A1:G2"),
        (HEADER + "\nA,a,1,2,5,9,6", "A1:A2 B1:B2 C1:C2 D1:D2 E1:E2 F1:F2 G1:G2"),
        (
            "sku,stage,lead_time,Costs,,Demand\n,,,holding,backorder,mean,std\nA,a,1,2,9,5,6",
            "A1:A2 B1:B2 C1:C2 D1:E1 F1:G1",
        ),
        (HEADER.replace("stage", "stage,") + "A,a,,1,2,5,9,6", "B1:C1 B2:C2"),
        (HEADER + "A,a,1,2,5,9,,6", "G1:H1"),
    ],
    ids=["title", "tall", "two lines", "wide", "number to the right"],
)
def test_merged_headers(saved, plain, text, ranges):
    assert bs.read_chains(saved(workbook(text), merged(ranges))) == plain(HEADER + "A,a,1,2,5,9,6")


def test_an_escaped_return_does_not_split_an_item():
    chains = bs.read_chains(FAULTS / "escaped-return.xlsx")
    assert {sku: len(chain.stages) for sku, chain in chains.items()} == {"A": 2}


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("<t>a_x0020_b_x000d__x000A_</t>", "a b"),
        ("<t>a_x005F_x000D_</t>", "a_x000D_"),
        ("<t>ax005F_b_x12_</t>", "ax005F_b_x12_"),
        ("<t>_xD83D__xDE00_</t>", "\U0001f600"),
        ("<r><t>a</t></r><r><t>_x0062_</t></r><rPh sb='0' eb='1'><t>c</t></rPh>", "ab"),
    ],
)
def test_escapes(saved, written, name):
    for edit in (STRINGS, "<t>depot</t>", written), cell("B2", f"<is>{written}</is>", "inlineStr"):
        chain = bs.read_chains(saved(FAULTS / "escaped-return.xlsx", edit))["A"]
        assert [stage.name for stage in chain.stages] == [name, "store"]


def test_strict_open_xml(plain):
    meant = HEADER + "A,plant,2,2\nA,store,1,7,5,37.12"
    assert bs.read_chains(FAULTS / "strict.xlsx") == plain(meant)


@pytest.mark.parametrize(
    ("style", "code"),
    [
        ("0.00_%", "42"),
        ("0.0*%", "42"),
        ("0.0\\%", "42"),
        ("[$%-409]0.0", "42"),
        ("000000_ ", "000042"),
        ("000000\\ ", "000042"),
        ("[$-409]000000", "000042"),
        ("[Red]* 0000_);(0000)", "0042"),
        ('"a;"000', "a;042"),
        ("##000", "042"),
        ("[>99]000000;0000", "0042"),
    ],
)
def test_number_formats(saved, style, code):
    path = saved(workbook(HEADER + "42,a,1,2,5,9", {"A2": style, "D2": style}))
    assert {sku: c.stages[0].holding for sku, c in bs.read_chains(path).items()} == {code: 2}


def test_reading_on_threads_leaves_the_warning_filters_alone(saved):
    # openpyxl warns of each of these, and here a warning is an error.
    extension = '<extLst><ext uri="{78C0D931-6437-407d-A8EE-F0AAD7539E65}"/></extLst></worksheet>'
    path = saved(
        workbook(HEADER + "".join(f"{i},a,1,2,5,9\n" for i in range(300))),
        (SHEET, "</worksheet>", extension),
        ("xl/styles.xml", "<cellStyles.*</cellStyles>", ""),
    )
    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        for reading in [pool.submit(bs.read_chains, path) for _ in range(8)]:
            assert len(reading.result()) == 300
            assert warnings.filters == before


@pytest.mark.parametrize("built_in", [14, 31, 55, 71])
def test_a_date_in_any_locale_is_no_lead_time(built_in, saved):
    book = workbook(HEADER + "A,shop,45700,1,5,9", {"C2": "mm-dd-yy"})
    path = saved(book, ("xl/styles.xml", 'numFmtId="14"', f'numFmtId="{built_in}"'))
    with pytest.raises(bs.InputError, match=r"2025-02-12.* is not a number"):
        bs.read_chains(path)


def test_xml_entities_are_refused(saved):
    entity = '<!DOCTYPE worksheet [<!ENTITY two "2">]><worksheet'
    edits = (SHEET, "<worksheet", entity), cell("C2", "<v>&two;</v>")
    with pytest.raises(bs.InputError, match="not a sound xlsx workbook"):
        bs.read_chains(saved(workbook(HEADER + "A,shop,1,1,5,9"), *edits))
