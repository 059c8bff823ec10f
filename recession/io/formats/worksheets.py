"""The cells of a workbook as calamine reads them, and what it leaves blank.

That is errors, formulas without a saved value, and merges in ods: they are looked up in the XML.
"""

import datetime as dt
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from recession.games.cells import text
from recession.io import limits
from recession.io.formats.decoding import shown

_CELL = re.compile(
    rb"<(?:\w+:)?c\s([^<>]*+)(?<!/)>(?=\s*<(?:\w+:)?f[\s/>])((?s:.){0,20000}?)</(?:\w+:)?c>"
)
_ERROR = re.compile(rb"<(?:\w+:)?c\s(?=[^<>]*\bt=.e[\"'])([^<>]*+)>(?s:.){0,20000}?[<:]v>(#[^<]*)<")
_VALUE = re.compile(rb"[<:]v(?:\s[^<>]*+)?(?<!/)>([^<]*)<")
_PLACE = re.compile(rb"\br=.([A-Z]{1,3})([0-9]{1,7})")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def worksheets(data: bytes, wanted: str | None) -> list[dict[str, Any]]:
    """Each worksheet's `title`; for the one wanted, or else each visible one, its cells too.

    Those are `rows` by number; `merges` as first row, last row and column; and `unsaved` formulas
    as row and column. Rows count from 1, and columns from 0. A sheet past the limit has no rows.
    """
    import python_calamine as calamine

    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        sheets.append(found := dict[str, Any](title=about.name))
        visible = about.visible == calamine.SheetVisibleEnum.Visible
        if not (
            visible if wanted is None else text(about.name).casefold() == text(wanted).casefold()
        ):
            continue
        sheet = book.get_sheet_by_name(about.name)
        height, width = (end + 1 for end in sheet.end or (-1, -1))
        found["rows"] = None
        if height * width <= limits.WORKBOOK_CELLS:
            rows = enumerate(shown(sheet.to_python(skip_empty_area=False)), 1)
            found["rows"] = {i: cells for i, row in rows if (cells := _texts(row))}
            ranges = sheet.merged_cell_ranges or []
            found["merges"] = [(a[0] + 1, b[0] + 1, a[1]) for a, b in ranges if b[0] > a[0]]
            found["unsaved"] = []
    if data.startswith(b"PK"):
        read = {sheet["title"]: sheet for sheet in sheets if sheet.get("rows") is not None}
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                _complete_xlsx(archive, read)
            elif "content.xml" in archive.namelist():
                _complete_ods(archive.read("content.xml"), read)
    return sheets


def _texts(row: list[Any]) -> list[str]:
    if row.count("") == len(row):
        return []
    while row[-1] == "":
        row.pop()
    return [value if type(value) is str else _text(value) for value in row]


def _text(value: Any) -> str:
    midnight = isinstance(value, dt.datetime) and value.time() == dt.time()
    return text(value.date() if midnight else value)


def _complete_xlsx(archive: zipfile.ZipFile, sheets: dict[str, Any]) -> None:
    index = archive.read("xl/workbook.xml")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    members = {name.lower(): name for name in archive.namelist()}
    for entry in ElementTree.fromstring(index).iterfind(".//{*}sheet"):
        if (sheet := sheets.get(entry.get("name", ""))) is None:
            continue
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        path = posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
        xml = archive.read(members.get(path.lower(), targets[link]))
        for (row, column), error in _placed(_ERROR, xml) if b">#" in xml else ():
            cells = sheet["rows"].setdefault(row, [])
            cells += [""] * (column + 1 - len(cells))
            cells[column] = error[2].decode()
        values = {}
        for place, cell in _placed(_CELL, xml) if re.search(rb"f[\s/>]", xml) else ():
            value = _VALUE.search(cell[2])
            is_text = re.search(rb"\bt=.(?:str|inlineStr)", cell[1])  # Which may well be empty.
            values[place] = value[1] if value and value[1] else b"text" if is_text else None
        # XlsxWriter saves 0 for every formula, and asks for them all to be worked out on opening.
        stand_ins = b"fullCalcOnLoad" in index and set(values.values()) == {b"0"}
        sheet["unsaved"] = [place for place, value in values.items() if stand_ins or not value]


def _placed(pattern: re.Pattern[bytes], xml: bytes) -> Iterator[tuple[tuple[int, int], Any]]:
    for cell in pattern.finditer(xml):
        if place := _PLACE.search(cell[1]):
            column = sum((code - 64) * 26**i for i, code in enumerate(place[1][::-1])) - 1
            yield (int(place[2]), column), cell


def _complete_ods(xml: bytes, sheets: dict[str, Any]) -> None:
    if b"rows-spanned" not in xml and b":formula=" not in xml:
        return
    for table in ElementTree.fromstring(xml).iter(f"{_TABLE}table"):
        if (sheet := sheets.get(table.get(f"{_TABLE}name", ""))) is None:
            continue
        row = 1
        for cells in table.iter(f"{_TABLE}table-row"):
            column = 0
            for cell in cells:
                if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    sheet["merges"].append((row, row + span - 1, column))
                if cell.get(f"{_TABLE}formula"):
                    said, found = "".join(cell.itertext()).strip(), sheet["rows"].get(row, [])
                    if said.startswith(("#", "Err:")) and row in sheet["rows"]:
                        found += [""] * (column + 1 - len(found))
                        found[column] = said
                    elif not (len(cell) or cell.get(f"{_OFFICE}value-type")):
                        sheet["unsaved"].append((row, column))
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            row += int(cells.get(f"{_TABLE}number-rows-repeated", 1))
