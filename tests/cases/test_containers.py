"""One table in every kind of file."""

import io
import sys
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import rthelpers as rt
from rthelpers.cases import files, grid

DAYS = pd.date_range("2021-03-12", periods=4)
COUNTS = [950, 1234, 870, 1100]
TABLE = pd.DataFrame({"date": DAYS, "region": "North", "cases": COUNTS})
CSV = TABLE.to_csv(index=False)


def written(write, **options):
    write(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def from_1904(dates):
    book = Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in [("date", "cases"), *zip(dates, COUNTS, strict=True)]:
        book.active.append(row)
    return written(book.save)


def parquet():
    pytest.importorskip("pyarrow")
    return written(TABLE.to_parquet)


def dated(dates):
    return TABLE.assign(date=dates).to_csv(index=False).encode()


FILES = {
    "zip": lambda: zipped({"a/data.csv": CSV, "__MACOSX/._data.csv": "junk", "about.pdf": "%PDF", "readme.txt": "Hi"}),
    "zipped workbook": lambda: zipped({"data.xlsx": written(TABLE.to_excel, index=False)}),
    "ODS": lambda: written(TABLE.to_excel, index=False, engine="odf"),
    "Parquet": parquet,
    "Stata 114": lambda: written(TABLE.to_stata, convert_dates={"date": "td"}),
    "Stata 118": lambda: written(TABLE.to_stata, write_index=False, version=118),
    "HXL": lambda: CSV.replace("\n", "\n#date,#adm1 +name,#affected+infected\n", 1).encode(),
    "Big5": lambda: (
        TABLE.assign(region="臺北市").to_csv(index=False, header=["發病日期", "縣市", "確定病例數"]).encode("big5")
    ),
    "cp949": lambda: TABLE.assign(region="서울").to_csv(index=False, header=["날짜", "지역", "확진자"]).encode("cp949"),
    "1904 dates": lambda: from_1904(DAYS.to_pydatetime()),
    "1904 serials": lambda: from_1904((DAYS - pd.Timestamp("1904-01-01")).days),
    "SAS dates": lambda: dated(DAYS.strftime("%d%b%Y").str.upper()),
    "SAS times": lambda: dated(DAYS.strftime("%d%b%Y:08:30:00").str.upper()),
    "SAS numbers": lambda: dated((DAYS - pd.Timestamp("1960-01-01")).days),
    "milliseconds": lambda: dated(DAYS.as_unit("ms").astype("int64")),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "download").write_bytes(content)
        return rt.read_cases(tmp_path / "download", **options)

    return read


@pytest.mark.parametrize("name", FILES)
def test_same_counts(read, name):
    cases = read(FILES[name]())
    assert cases.counts.iloc[:, 0].to_dict() == dict(zip(DAYS, COUNTS, strict=True))
    assert cases.counts.columns[0] in ("North", "All", "臺北市", "서울") and not cases.unconfirmed


@pytest.mark.parametrize("name", ["zip", "ODS", "Parquet", "Stata 114", "Stata 118"])
def test_half_a_file(read, name):
    content = FILES[name]()
    with pytest.raises(rt.InputError, match="damaged"):
        read(content[: len(content) // 2])


def test_a_zip_of_several_tables(read):
    content = zipped({"old.csv": CSV.replace("950", "1"), "new.csv": CSV})
    with pytest.raises(rt.InputError, match=r"--sheet old\.csv or --sheet new\.csv"):
        read(content)
    assert read(content, sheet="new.csv").counts.sum().item() == sum(COUNTS)


def test_the_limits_hold_inside_containers(read, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 10_000)
    large = {"data.csv": "0" * 20_000}
    for content in (zipped(large), zipped({"book.xlsx": zipped(large)})):
        with pytest.raises(rt.InputError, match="unpacks to more than the limit"):
            read(content)
    monkeypatch.setattr(grid, "MOST_ROWS", 3)
    for name in ("zip", "Stata 118", "Parquet"):
        with pytest.raises(rt.InputError, match="limits are 3 rows"):
            read(FILES[name]())


def test_the_message_names_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(rt.InputError, match=r"rthelpers\[parquet\]"):
        read(b"PAR1")


@pytest.mark.parametrize("mark", ["ND", "n.d.", "X", "s/d", "k.A.", "NR", "withheld"])
def test_marks_for_no_report(read, mark):
    counts = read(CSV.replace("870", mark).encode(), missing=["Withheld"]).counts["North"]
    assert counts.isna().tolist() == [False, False, True, False]


CELLS = st.sampled_from(["", " ", "a", " a ", "é", "01", '"a,b"', '"a""b"', '"a\nb"', ' "a"', 'a"b', '"a"b', "\n"])


@given(rows=st.lists(st.lists(CELLS, min_size=3, max_size=3), max_size=6), end=st.sampled_from(["\n", "\r\n"]))
def test_the_fast_parser_gives_the_same_cells(rows, end):
    pytest.importorskip("pyarrow")
    content = end.join(map(",".join, [["x", "y", "z"], *rows])).encode()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "LARGE", 0)
        if fast := files._even_rows(content, ",", 3, "."):
            slow = grid.from_cells(files._cells(content, ",", 3))
            assert fast.texts[fast.codes].tolist() == slow.texts[slow.codes].tolist()
            assert fast.rows.tolist() == slow.rows.tolist()
