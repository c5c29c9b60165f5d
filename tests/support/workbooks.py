"""Writes workbooks in the xls and ods formats, from {title: rows}."""

import datetime

import xlwt
from odf import opendocument, table, text

ERROR = object()


def xls(path, sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                form = "D-MMM-YY" if isinstance(value, datetime.date) else "General"
                style = xlwt.easyxf(num_format_str="00000" if j == 0 else form)
                if value is ERROR:
                    sheet.row(i).set_cell_error(j, "#N/A!")
                elif value is not None:
                    sheet.write(i, j, value, style)
    book.save(path)


def ods_cell(value, is_code):
    given, shown = {"valuetype": "string"}, value
    if value is None:
        return table.TableCell()
    if value is ERROR:
        given, shown = {"valuetype": "string", "formula": "of:=NA()"}, "#N/A"
    elif isinstance(value, datetime.date):
        given = {"valuetype": "date", "datevalue": value.isoformat()}
    elif not isinstance(value, str):
        given, shown = {"valuetype": "float", "value": value}, f"{value:05}" if is_code else "1"
    cell = table.TableCell(**given)
    cell.addElement(text.P(text=str(shown)))
    return cell


def ods(path, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for values in rows:
            sheet.addElement(row := table.TableRow())
            for j, value in enumerate(values):
                row.addElement(ods_cell(value, j == 0))
            row.addElement(table.TableCell(numbercolumnsrepeated=16000))
        sheet.addElement(rest := table.TableRow(numberrowsrepeated=10**6))
        rest.addElement(table.TableCell(numbercolumnsrepeated=16384))
    book.save(path)
