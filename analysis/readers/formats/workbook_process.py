"""The script behind `workbooks`: a workbook on standard input, its cells on standard output."""

import contextlib
import io
import marshal
import re
import sys
import zipfile

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,7})(\d{1,10})"[^>/]*>')


def main(memory: int, most_cells: int) -> None:
    _cap_memory(memory)
    from python_calamine import CalamineWorkbook

    data = sys.stdin.buffer.read()
    cells, sheets = _declared_cells(data), {}
    if cells <= most_cells:
        book, cells = CalamineWorkbook.from_filelike(io.BytesIO(data)), 0
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            cells += (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
            if sheet.end and cells <= most_cells:
                sheets[name] = sheet.to_python(skip_empty_area=False)
                for row in sheets[name]:
                    row[:] = map(_plain, row)
    sys.stdout.buffer.write(marshal.dumps((cells, sheets)))


def _cap_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):  # the cap is lower already
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _declared_cells(data: bytes) -> int:
    """The size of an xlsx file's ranges, before any is laid out: two cells can span billions."""
    if not data.startswith(b"PK"):
        return 0
    cells = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                columns, height = {b""}, 0
                for cell in _FILLED_CELL.finditer(archive.read(name)):
                    columns.add(cell[1])
                    height = max(height, int(cell[2]))
                cells += height * max(map(_column_number, columns))
    return cells


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _plain(cell: object) -> str | float:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    return str(cell).strip()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
