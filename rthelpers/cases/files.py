"""Bytes in, grids of text out: archives, workbooks, statistics packages' files, encodings and separators."""

import codecs
import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rthelpers.cases.grid import Grid, check_size, from_cells, from_codes, from_frame
from rthelpers.cases.names import key, says
from rthelpers.errors import InputError, option, suggest
from rthelpers.messages import Message, message, nmessage

MOST_BYTES = 500_000_000  # Of a file, and of what it unpacks to.
LARGE = 1_000_000  # In bytes.

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_CODE_PAGES = ("gb18030", "cp932", "cp949", "cp950", "cp1251", "cp1252")
_TABLES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".dta")
_STATA = re.compile(rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01")
_NESTED = re.compile(rb'\s*(?:[\[\s]*\{\s*"[^"]*"\s*:|\[\s*\[|<(?:\?xml|!doctype|html|table)\b)', re.IGNORECASE)
_RESAVE = "Save it as CSV or as an Excel workbook (.xlsx)."


def _check_bytes(size: int, verb: str) -> None:
    if size > MOST_BYTES:
        raise InputError(f"The file {verb} more than the limit of {MOST_BYTES // 10**6:,} MB. Split it or trim it.")


def load(path: Path) -> bytes:
    """A file's bytes, unpacked if it is gzipped."""
    try:
        _check_bytes(path.stat().st_size, "is")
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            _check_bytes(int.from_bytes(content[-4:], "little"), "unpacks to")  # It says so itself, and may lie.
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
            _check_bytes(len(content), "unpacks to")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path.name} cannot be opened ({error}). Close it elsewhere, or fetch it again.") from None
    return content


def grids(content: bytes, sheet: str | None, encoding: str | None, notes: list[Message]) -> dict[str, Grid]:
    """The file's tables that are not empty, by the name of their sheet or their file in a zip, or else by ""."""
    try:
        if content.startswith(b"PK\x03\x04") and (members := _members(content)):
            names = _chosen(list(members), sheet) if len(members) > 1 else list(members)
            inner = {
                name: _tables(members[name], sheet if len(members) == 1 else None, encoding, notes) for name in names
            }
            found = {
                (name if len(members) > 1 else "") + (part if len(each) > 1 or len(members) == 1 else ""): grid
                for name, each in inner.items()
                for part, grid in each.items()
            }
        else:
            found = _tables(content, sheet, encoding, notes)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        raise InputError(f"The file is damaged, has a password, or holds no table. {_RESAVE}") from None
    if not (found := {name: grid for name, grid in found.items() if grid.codes.size}):
        raise InputError("The file is empty. Check that it was saved, and that it is the one you meant.")
    return found


def _chosen(names: list[str], wanted: str | None) -> list[str]:
    if chosen := [name for name in names if wanted is None or key(name) == key(wanted)]:
        return chosen
    raise InputError(f"The file has no sheet {wanted!r}. {suggest(wanted, names)}")


def _unzipped(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))  # It never unpacks more of a member than the size that it gives.
    _check_bytes(sum(member.file_size for member in archive.infolist()), "unpacks to")
    return archive


def _members(content: bytes) -> dict[str, bytes]:
    """The tables in a zip. A workbook, which is a zip too, has none."""
    archive = _unzipped(content)
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return {}
    paths = [path for path in map(PurePosixPath, archive.namelist()) if not path.name.startswith(".")]
    members = {str(path): archive.read(str(path)) for path in paths if path.suffix.lower() in _TABLES}
    inner = [each for each in members.values() if each.startswith(b"PK\x03\x04")]
    _check_bytes(sum(part.file_size for each in inner for part in _unzipped(each).infolist()), "unpacks to")
    return members


def _tables(content: bytes, sheet: str | None, encoding: str | None, notes: list[Message]) -> dict[str, Grid]:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        found = _sheets(content, sheet)
    elif content.startswith(b"PAR1") or _STATA.match(content):
        found = {"": from_frame(_frame(content))}
    else:
        return {"": replace(_split(_as_utf8(content, encoding, notes)), split=True)}
    if encoding:
        notes.append(no_effect("encoding"))
    return found


def no_effect(parameter: str) -> Message:
    return message("The option {option} has no effect on this file.", option=parameter, warning=True)


def _frame(content: bytes) -> pd.DataFrame:
    try:
        if not content.startswith(b"PAR1"):
            return pd.read_stata(io.BytesIO(content))
        from pyarrow.parquet import ParquetFile

        table = ParquetFile(io.BytesIO(content), pre_buffer=False)
        about = table.metadata
        check_size(about.num_rows, about.num_columns)
        _check_bytes(sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)), "unpacks to")
        return table.read(use_threads=False).to_pandas(strings_to_categorical=True)
    except ImportError:
        raise InputError('Parquet needs an extra. Install it with: pip install "rthelpers[parquet]"') from None
    except InputError:
        raise
    except Exception as error:  # Both libraries raise errors of many kinds on a damaged file.
        raise InputError(f"The file is damaged ({type(error).__name__}). Fetch it again. {_RESAVE}") from None


def _sheets(content: bytes, wanted: str | None) -> dict[str, Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    from_1904 = _check_workbook(_unzipped(content)) if content.startswith(b"PK") else b'"\0\2\0\1\0' in content[:4096]
    found = {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in _chosen(book.sheet_names, wanted):
            if cells := book.get_sheet_by_name(name).to_python(skip_empty_area=False):
                table = [[str(value) if isinstance(value, bool) else value for value in row] for row in cells]
                found[name] = replace(from_cells(np.array(table, dtype=object)), from_1904=from_1904)
    except CalamineError:
        raise InputError(f"The file is damaged, has a password, or holds no table. {_RESAVE}") from None
    return found


def _check_workbook(archive: zipfile.ZipFile) -> bool:
    """Refuse a sheet that is too large. Returns whether the days count from 1904."""
    from_1904 = False
    for member in archive.namelist():
        with archive.open(member) as part:
            start = part.read(8192)
        from_1904 |= bool(re.search(rb'date1904="(1|true)"|null-date [^>]*"1904', start))
        if corner := re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', start):
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
            check_size(int(corner[2]), columns)
    return from_1904


def _as_utf8(content: bytes, encoding: str | None, notes: list[Message]) -> bytes:
    head = content[:2000]
    encoding = encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if not encoding and 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding:
        try:
            content = content.decode(encoding).encode()
        except (LookupError, UnicodeError):
            raise InputError(f"The file is not text in {encoding!r}. Correct {option('encoding')}. {_RESAVE}") from None
    elif not content.isascii():
        content = _decode(content, notes)
    if content.startswith(b"%PDF") or 20 * len(re.findall(rb"[\x00-\x08\x0e-\x19]", content[:2000])) > len(head):
        raise InputError(f"The file is not a table of text. {_RESAVE}")
    content = content.removeprefix(codecs.BOM_UTF8)
    if _NESTED.match(content[:2000]):
        raise InputError(f"The file is JSON, XML or a web page, and not a table of text. {_RESAVE}")
    return content.rstrip(b"\x00\x1a").replace(b"\x00", b" ")


def _decode(content: bytes, notes: list[Message]) -> bytes:
    """UTF-8 if it is that, or nearly; else the code page that fits best, with a note."""
    text = content.decode("utf-8", "replace")
    if not (broken := text.count("\ufffd") - content.count("\ufffd".encode())):
        return content
    if len(re.findall("[^\x00-\x7f]", text)) > 5 * broken:
        notes.append(
            nmessage(
                "{n} character in the file is damaged.", "{n} characters in the file are damaged.", broken, warning=True
            )
        )
        return text.encode()
    sample = b"\n".join(list(dict.fromkeys(re.findall(rb"[^\s,;|]*[\x80-\xff][^\s,;|]*", content[: 10**6])))[:500])
    runs = re.findall(rb"[\x80-\xff]+", sample)  # Western accents stand alone or in pairs, beside plain letters.
    page = _code_page(sample) if max(map(len, runs), default=0) > 3 or not re.search(rb"[a-z\d]", sample) else "cp1252"
    unsure = page != "cp1252" and not says(sample.decode(page, "replace"), "date", "cases", "korean_place")
    advice = f"If names look wrong, set {option('encoding')}."
    notes.append(message("The file's text is read as {encoding}.", encoding=page, advice=advice, warning=unsure))
    return content.decode(page, "replace").encode()


def _code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    fits = [page for page in _CODE_PAGES if "\ufffd" not in sample.decode(page, "replace")]
    for page in fits:  # A word that we know settles it.
        if says(sample.decode(page), "date", "cases", "korean_place"):
            return page
    if all(re.fullmatch(rb"[\xc0-\xdf][\xe0-\xff]{2,}", run) for run in re.findall(rb"[\x80-\xff]+", sample)):
        return "cp1251"  # Names in Cyrillic, each with its capital.
    if "cp932" in fits and "\ufffd" not in sample.decode("gb2312", "replace"):
        fits.remove("cp932")  # Chinese also passes for half-width Japanese, but Japanese not for plain Chinese.
    common_chinese = re.fullmatch(rb"(?:[\x00-\x7f]|[\xb0-\xd7][\xa1-\xfe])*", sample)
    best = from_bytes(sample, cp_isolation=fits).best() if fits else None
    if common_chinese and (best is None or not best.coherence):
        return "gb18030"
    return best.encoding if best else "cp1252"


def _separator(lines: list[str]) -> tuple[str, int]:
    """The separator that splits the most lines alike, and the most cells that it gives a line."""
    best, choice = 0.0, ("\x1f", 1)
    for separator in (each for each in "\t;|," if any(each in line for line in lines)):
        try:
            widths = [len(row) for row in csv.reader(lines, delimiter=separator, skipinitialspace=True) if row]
        except csv.Error:
            widths = [line.count(separator) + 1 for line in lines]
        split = Counter(width for width in widths if width > 1)
        if 3 * split.total() >= len(widths) > 0 and (score := split.total() + max(split.values()) / 1000) > best:
            best, choice = score, (separator, max(widths))
    if not best and 2 * sum(bool(re.search(r"\d[-/.]\d+[-/.]\d+ +[^:]+$", line)) for line in lines) > len(lines):
        return r"\s+", max(len(line.split()) for line in lines)
    return choice


def _split(content: bytes) -> Grid:
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        content = re.sub(rb"\r+\n?", b"\n", content)
    lines = [line for line in content[:500_000].decode("utf-8", "ignore").split("\n")[:200] if line.strip()]
    if not lines:
        return from_cells(np.empty((0, 0), dtype=object))
    separator, width = _separator(lines)
    if declared := re.match(rb'"?sep=([\t -~])"?[,;]*\r?\n', content, re.IGNORECASE):
        separator, content = declared[1].decode(), content[declared.end() - 1 :]
        width = max(line.count(separator) + 1 for line in lines)
    decimal = "," if separator == ";" else "."
    grid = _even_rows(content, separator, width, decimal) or from_cells(_cells(content, separator, width), decimal)
    if b'"' in content:
        for code, text in enumerate(grid.texts):
            if "\n" in text and width > 1 and text.count(separator) >= width - 1 and re.search(r"\n.*\d[-/.]\d", text):
                raise InputError(
                    f"Row {grid.rows[(grid.codes == code).any(axis=1)][0]} opens a quotation mark that swallows the "
                    "rows after it. Remove the mark, or close it."
                )
    return grid


def _even_rows(content: bytes, separator: str, width: int, decimal: str) -> Grid | None:
    """A large, regular file through Arrow, if that is installed. It is several times as fast, and gives the same."""
    if len(content) < LARGE or separator not in ",;|\t" or find_spec("pyarrow") is None:
        return None
    if b'"' in content and (content.count(b'"') % 2 or f'{separator} "'.encode() in content):
        return None
    import pyarrow as pa
    from pyarrow import csv as arrow

    check_size(content.count(b"\n"), width)
    names = list(map(str, range(width)))
    try:
        table = arrow.read_csv(
            pa.BufferReader(content),
            arrow.ReadOptions(column_names=names, use_threads=False, block_size=max(2**20, 4096 * width)),
            arrow.ParseOptions(delimiter=separator, newlines_in_values=b'"' in content, ignore_empty_lines=False),
            arrow.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowException:
        return None
    found, texts = [], list[str]()
    for block in [[column] for column in table.columns] if width <= 50 else [table.columns]:  # Whichever is faster.
        parts = pa.chunked_array([part for column in block for part in column.chunks]).dictionary_encode().chunks
        found += [part.indices.to_numpy() + len(texts) for part in parts]
        texts += parts[-1].dictionary.to_numpy(zero_copy_only=False).tolist()
    return from_codes(np.concatenate(found).reshape((-1, width), order="F"), texts, decimal)


def _cells(content: bytes, separator: str, width: int) -> NDArray[np.object_]:
    if width > 100 and len(separator) == 1 and len(content) < 30_000_000:  # pandas is slow on many columns of text.
        with suppress(csv.Error, ValueError):  # Rows of uneven length, or stray quotation marks.
            rows = csv.reader(io.StringIO(content.decode()), delimiter=separator, skipinitialspace=True, strict=True)
            return np.vstack([np.fromiter(row or [""] * width, dtype=object) for row in rows])
    for _ in range(5):  # A late row, such as a footer, may be wider than any of the first.
        check_size(content.count(b"\n"), width)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", pd.errors.ParserWarning)
                frame = pd.read_csv(
                    io.BytesIO(content),
                    sep=separator,
                    names=range(width),
                    index_col=False,
                    dtype=object,
                    na_filter=False,
                    skip_blank_lines=False,
                    skipinitialspace=separator != " ",
                )
            return frame.to_numpy()
        except (ValueError, pd.errors.ParserWarning) as error:
            problem = str(error)
        if not (wider := re.search(r"saw (\d+)", problem)):
            break
        width = int(wider[1])
    if row := re.search(r"EOF inside string starting at row (\d+)", problem):
        raise InputError(f"Row {int(row[1]) + 1} opens a quotation mark that is never closed. Remove it, or close it.")
    raise InputError(f"The file's rows do not line up as a table. {_RESAVE}")
