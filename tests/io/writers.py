"""Writes the binary formats, each by a library other than the one that reads it."""

import io
import zipfile

import openpyxl
import pyarrow as pa
import xlwt
from odf import opendocument, table, text


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def edited(data, changes):
    """An archive with a function applied to each named member; "*" names all the others."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        other = changes.get("*", bytes)
        return zipped(**{n: changes.get(n, other)(archive.read(n)) for n in archive.namelist()})


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


def _saved(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def workbook(merges=(), **sheets):
    """`merges` has the first row, last row and column of each, all from 0."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for top, bottom, column in merges:
            sheet.merge_cells(None, top + 1, column + 1, bottom + 1, column + 1)
    return _saved(book)


def xls(merges=(), **sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                if value is not None:
                    sheet.write(i, j, value)
        for top, bottom, column in merges:
            sheet.merge(top, bottom, column, column)
    return _saved(book)


def ods(merges=(), **sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    spans = {(top, column): bottom - top + 1 for top, bottom, column in merges}
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for i, row in enumerate(rows):
            sheet.addElement(cells := table.TableRow())
            for j, value in enumerate(row):
                cells.addElement(cell := _ods_cell(value))
                if (i, j) in spans:
                    cell.setAttribute("numberrowsspanned", spans[i, j])
    return _saved(book)


def _ods_cell(value):
    if value is None:
        return table.TableCell()
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    if value.startswith("="):
        return table.TableCell(formula=f"of:{value}")
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell
