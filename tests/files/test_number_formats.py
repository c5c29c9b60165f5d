"""A workbook's cell means what it shows, as the same text would."""

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

import basestock as bs

LIST = {"Item": "A", "Lead time": 2, "Weekly demand": 70, "Fill rate": 0.9}


def xlsx(path, row, styled, style, shown):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(list(row))
    sheet.append(list(row.values()))
    sheet.cell(2, list(row).index(styled) + 1).number_format = style
    book.save(path)


def xls(path, row, styled, style, shown):
    sheet = (book := xlwt.Workbook()).add_sheet("items")
    for j, (name, value) in enumerate(row.items()):
        sheet.write(0, j, name)
        sheet.write(1, j, value, xlwt.easyxf(num_format_str=style if name == styled else "General"))
    book.save(path)


def ods(path, row, styled, style, shown):
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet := table.Table(name="items"))
    for values in row, row.values():
        sheet.addElement(line := table.TableRow())
        for name, value in zip(row, values, strict=True):
            is_styled, cell = name == styled and value != name, table.TableCell()
            if not isinstance(value, str):
                kind = "percentage" if is_styled and "%" in shown else "float"
                cell = table.TableCell(valuetype=kind, value=value)
            cell.addElement(text.P(text=shown if is_styled else str(value)))
            line.addElement(cell)
    book.save(path)


@pytest.fixture(params=[xlsx, xls, ods], ids=lambda write: write.__name__)
def read(request, tmp_path):
    def chain(row, *styled):
        request.param(path := tmp_path / f"a.{request.param.__name__}", row, *styled)
        return bs.read_chains(path)["A"]

    return chain


@pytest.mark.parametrize(
    ("column", "value", "style", "shown"),
    [
        ("Holding cost", 5.2, '0.00 "per year"', "5.20 per year"),
        ("Holding cost", 5.2, '"$"0.00"/year"', "$5.20/year"),
        ("Holding cost", 5e-5, '0.00000 "per year"', "0.00005 per year"),
        ("Holding rate", 0.02, '0% "per month"', "2% per month"),
        ("Demand SD", 30, '0 "per month"', "30 per month"),
        ("Lead time", 14, '0 "d"', "14 d"),
        ("Lead time", 14, '0" D"', "14 D"),
        ("Unit cost", 12, '"$"#,##0.00', "$12.00"),
        ("Weekly demand", 70, "[$-407]0", "70"),
        ("Weekly demand", 70, "_(* #,##0_)", "70"),
    ],
)
def test_the_same_as_text(read, column, value, style, shown):
    row = LIST | ({} if column == "Holding cost" else {"Unit cost": 10, "Holding rate": 0.25})
    typed = bs.read_chains(row | {column: shown})["A"]
    assert read(row | {column: value}, column, style, shown) == typed


@pytest.mark.parametrize("column", ["Weekly demand", "Min order"])
@pytest.mark.parametrize(
    ("style", "shown"), [('"$"#,##0.00', "$500.00"), ("#,##0 [$€-407]", "500 €"), ("$0", "$500")]
)
def test_money_is_no_number_of_units(read, column, style, shown):
    with pytest.raises(bs.InputError, match="of money"):
        read(LIST | {column: 500}, column, style, shown)


def test_sales_in_money(tmp_path):
    sale = {"Item": "A", "Date": "2024-01", "Sales": 324}
    xlsx(tmp_path / "sales.xlsx", sale, "Sales", '"$"#,##0.00', None)
    with pytest.raises(bs.InputError, match="of money"):
        bs.read_chains(LIST, history=tmp_path / "sales.xlsx")


def test_a_table_of_format_1_keeps_its_rates(read):
    row = {"sku": "A", "stage": "a", "lead_time": 2, "holding": 5, "demand_mean": 7, "backorder": 9}
    with pytest.warns(UserWarning, match="under holding are not converted"):
        assert read(row, "holding", '0 "per year"', "5 per year") == bs.read_chains(row)["A"]
    assert read(row, "demand_mean", '0"/week"', "7/week") == bs.read_chains(row)["A"]


def test_its_formats_count_once_its_unit_is_given(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["sku", "stage", "lead_time", "holding", "demand_mean", "backorder"])
    for line, (sku, unit) in enumerate([("A", "week"), ("B", "day")], 2):
        sheet.append([sku, "a", 2, 1, 10, 9])
        sheet.cell(line, 5).number_format = f'0"/{unit}"'
    book.save(path := tmp_path / "a.xlsx")
    with pytest.warns(UserWarning, match="not converted"):
        assert [chain.demand for chain in bs.read_chains(path).values()] == [10, 10]
    assert [chain.demand for chain in bs.read_chains(path, time_unit="week").values()] == [10, 70]


def test_a_rate_for_a_unit_of_weight(read):
    found = read(LIST | {"Holding cost": 365}, "Holding cost", '0 "$/kg/yr"', "365 $/kg/yr")
    assert found.stages[0].holding == pytest.approx(7)
