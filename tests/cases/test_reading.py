"""Small files as people save them. All of the first group hold the same counts."""

import gzip
import zipfile
from datetime import datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

import rthelpers as rt
from rthelpers.cases import files, grid

DAYS = pd.date_range("2021-03-12", periods=4)
COUNTS = [950, 1234, 870, 1100]


def table(header="date,cases", row="{d:%Y-%m-%d},{n}", top="", foot=""):
    rows = [
        row.format(d=d, n=n, serial=(d - datetime(1899, 12, 30)).days, dots=f"{n:,}".replace(",", "."), i=i)
        for i, (d, n) in enumerate(zip(DAYS, COUNTS, strict=True))
    ]
    return top + "\n".join([header, *rows]) + "\n" + foot


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "cases.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return rt.read_cases(tmp_path / "cases.csv", **options)

    return read


SAME = {
    "plain": table(),
    "byte-order mark": table().encode("utf-8-sig"),
    "UTF-16": table("date\tcases", "{d:%Y-%m-%d}\t{n}").encode("utf-16"),
    "UTF-16 unmarked": table().encode("utf-16-le"),
    "Western": table("Datum;Fälle", "{d:%d.%m.%Y};{dots}").encode("cp1252"),
    "Chinese": table("日期,新增确诊", "{d.year}年{d.month}月{d.day}日,{n}").encode("gbk"),
    "gzip": gzip.compress(table().encode()),
    "old Mac line ends": table().replace("\n", "\r"),
    "sep line": table("date|cases", "{d:%Y-%m-%d}|{n}", top="sep=|\r\n"),
    "spaces": table("date cases", "{d:%Y-%m-%d}   {n}"),
    "case and padding": table(" DATE , Cases ", " {d:%Y-%m-%d} , {n} "),
    "thousands": table(row='{d:%Y-%m-%d},"{n:,}"'),
    "decimal comma": table("date;cases", "{d:%Y-%m-%d};{n},00"),
    "title and footer": table(
        top="Cases in the north\nExported,2021-04-01\n\n", foot="\nSource: a lab, unchecked, draft\n"
    ),
    "total row": table(foot="Total,4154\n"),
    "bare total": table(foot=",4154\n"),
    "units row": table("date,cases\n(day),(number)"),
    "empty rows and columns": table(",date,,cases,", ",{d:%Y-%m-%d},,{n},\n,,,,"),
    "index column": table(",date,cases", "{i},{d:%Y-%m-%d},{n}"),
    "other measures": table("date,deaths,cases,tests", "{d:%Y-%m-%d},3,{n},9000"),
    "no header": table("").lstrip(),
    "unknown language": table("tarehe,wagonjwa"),
    "month first": table(row="{d.month}/{d.day}/{d:%y},{n}"),
    "month names": table(row='"{d:%A}, March {d.day}th, 2021",{n}'),
    "French": table("jour;cas", "{d.day} mars 2021;{n}"),
    "Spanish": table("fecha;casos", "{d.day} de marzo de 2021;{n}"),
    "short month": table(row="{d.day}-Mär-21,{n}"),
    "serials": table(row="{serial},{n}"),
    "compact": table(row="{d:%Y%m%d},{n}"),
    "timestamps": table(row="{d:%Y-%m-%d}T23:30:00-08:00,{n}"),
    "year, month, day": table("year,month,day,cases", "2021,3,{d.day},{n}"),
    "running totals": "date,cumulative\n2021-03-15,4154\n2021-03-12,950\n2021-03-14,3054\n2021-03-13,2184\n",
    "dates across": "area,2021-03-12,2021-03-13,2021-03-14,2021-03-15,Total\nNorth,950,1234,870,1100,4154\nSource: x\n",
    "by sex": table("date,sex,cases", "{d:%Y-%m-%d},F,{n}\n{d:%Y-%m-%d},M,0"),
    "ages and a total": table("date,age,cases", "{d:%Y-%m-%d},0-59,5\n{d:%Y-%m-%d},60+,7\n{d:%Y-%m-%d},All,{n}"),
    "an unnamed total": table("date,sex,cases", "{d:%Y-%m-%d},F,{n}\n{d:%Y-%m-%d},M,0\n{d:%Y-%m-%d},T,{n}"),
}


@pytest.mark.parametrize("name", SAME)
def test_same_counts(read, name):
    assert read(SAME[name]).counts.iloc[:, 0].to_dict() == dict(zip(DAYS, COUNTS, strict=True))


REFUSED = {
    "two count columns": (
        table("date,confirmed,probable", "{d:%Y-%m-%d},{n},3"),
        "'confirmed', 'probable'.*--count-column",
    ),
    "cumulative or not": ("date,cases\n2021-03-13,1\n2021-03-14,4\n2021-03-15,9\n", "--no-cumulative.*--cumulative"),
    "thousands or decimals": ("date,cases\n2021-03-13,1.500\n2021-03-14,1.250\n", "1500 or 1.5.*--decimal"),
    "a letter": (table().replace("870", "87O"), "Row 4, column 'cases', holds '87O'"),
    "a hidden number": (table().replace("870", "<5"), "Row 4.*'<5'"),
    "infinity": (table().replace("870", "inf"), "Row 4.*'inf'"),
    "a far date": (table().replace("2021-03-14", "2091-03-14"), "Row 4.*'2091-03-14'.*70 years"),
    "no such day": (table().replace("03-14", "02-30"), "Row 4.*'2021-02-30', which is not a date"),
    "a bad first date": (table().replace("2021-03-12", "2021-03-1x"), "Row 2.*not a date"),
    "no date": (table().replace("2021-03-14", ""), "Row 4.*not a date"),
    "two orders": ("date,cases\n13/03/2021,5\n03/14/2021,2\n", "mix two orders"),
    "year first": (table(row="{d:%y/%m/%d},{n}"), "year first"),
    "a repeated date": (table(foot="2021-03-13,4\n"), "Rows 3 and 6"),
    "a split number": (table(row="{d:%Y-%m-%d},{n:,}"), "Row 3 has more cells"),
    "an open quote": (table().replace("870", '"870'), "Row 4 opens a quotation mark"),
    "only tests": (table("date,tests"), "--count-column tests"),
    "measures in rows": (
        table("date,region,what,n", "{d:%Y-%m-%d},A,cases,{n}\n{d:%Y-%m-%d},A,new deaths,1\n{d:%Y-%m-%d},A,visitors,1"),
        "cannot be added",
    ),
    "overlapping ages": (table("date,age,cases", "{d:%Y-%m-%d},0-59,{n}\n{d:%Y-%m-%d},20-29,9"), "'0-59' and '20-29'"),
    "months": ("date,cases\n2021-01-31,5\n2021-02-28,2\n2021-03-31,4\n", "daily or weekly"),
    "empty": ("\n\n", "empty"),
    "header only": ("date,cases\n", "no rows"),
    "a PDF": (b"%PDF-1.7 ...", "not a table"),
    "a broken workbook": (b"PK\x03\x04junk", "damaged"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused_with_cause_and_remedy(read, name):
    with pytest.raises(rt.InputError, match="(?s)" + REFUSED[name][1]):
        read(REFUSED[name][0])


def test_the_flag_settles_it(read):
    assert read(REFUSED["two count columns"][0], count_column="PROBABLE").counts.sum().item() == 12
    assert read(REFUSED["cumulative or not"][0], cumulative=True).counts.iloc[:, 0].tolist() == [1, 3, 5]
    assert read(REFUSED["thousands or decimals"][0], decimal=",").counts.iloc[:, 0].tolist() == [1500, 1250]


@pytest.mark.parametrize("header", ["date,region,cases", "tarehe,mkoa,wagonjwa"])
def test_codes_stay_text(read, header):
    text = table(header, "{d:%Y-%m-%d},NA,{n}\n{d:%Y-%m-%d},01001,2\n{d:%Y-%m-%d},NO,3\n{d:%Y-%m-%d},Total,9")
    assert read(text).counts.sum().to_dict() == {"NA": 4154, "01001": 8, "NO": 12}
    assert read(text, region="total").counts.sum().item() == 36


def test_spellings_of_a_place_are_one_unless_they_share_a_date(read):
    text = table("date,region,cases", "{d:%Y-%m-%d},Côte,{n}\n{d:%Y-%m-%d},north,1\n{d:%Y-%m-%d},North,2")
    cases = read(text.replace("Côte", "COTE.", 1))
    assert cases.counts.sum().to_dict() == {"Côte": 4154, "north": 4, "North": 8}
    assert "COTE. = Côte" in cases.notes[1]


@pytest.mark.parametrize("written", ["1.234e+03", "1 234", "1'234", "１２３４", "+1234.0", "1234\x00"])
def test_spellings_of_a_number(read, written):
    assert read(table().replace("1234", written)).counts.sum().item() == 4154


def test_a_column_for_each_region_whatever_its_name(read):
    cases = read(table("date,Test Valley,New York,Fall River,01001,deaths", "{d:%Y-%m-%d},{n},{n},{n},{n},1"))
    assert list(cases.counts) == ["Test Valley", "New York", "Fall River", "01001"]
    assert "'deaths'" in cases.notes[0]


def test_two_districts_of_one_name_stay_apart(read):
    text = table(
        "date,state,county,cases", "{d:%Y-%m-%d},Ohio,Lake,{n}\n{d:%Y-%m-%d},Utah,Lake,1\n{d:%Y-%m-%d},Utah,Iron,2"
    )
    assert read(text).counts.sum().to_dict() == {"Lake, Ohio": 4154, "Lake, Utah": 4, "Iron": 8}
    assert read(text, region="Utah").counts.sum().item() == 12
    with pytest.raises(rt.InputError, match=r"Name one in full"):
        read(text, region="Lake")


@pytest.mark.parametrize("mark", ["", ".", "-1", "n/a", "-999"])
def test_a_missing_running_total_is_no_count(read, mark):
    counts = read(f"date,cumulative\n2021-03-13,5\n2021-03-14,{mark}\n2021-03-15,9\n").counts.iloc[:, 0]
    assert counts.fillna(-5).tolist() == [5, -5, 4]


@pytest.mark.parametrize(
    "weeks",
    [
        "week,cases\n2020-W53,9\n2021-W01,4",
        "year,week,cases\n2020,53,9\n2021,1,4",
        "year_week,cases\n2020-53,9\n2021-01,4",
    ],
)
def test_iso_weeks(read, weeks):
    cases = read(weeks)
    assert (cases.period, list(cases.counts.index.astype(str))) == ("week", ["2020-12-28", "2021-01-04"])
    assert len(read(weeks, as_of="2021-01-09").counts) == 1


LINE_LIST = """id,name,age,onset,swab date,report date,district,origin
1,Ann,34,13/03/2021,14/03/2021,16/03/2021,North,Imported
2,Bo,51,unknown,14/03/2021,15/03/2021,North,Contact of imported case
3,Cy,8,,,15/03/2021,South,Local
4,Di,70,,,,South,Local
5,Ed,19,13/03/2021,,18/03/2021,North,Local
Total: 5
"""


def test_line_list(read):
    cases = read(LINE_LIST)
    assert cases.counts.to_dict("list") == {"North": [2, 1, 0, 0, 0, 0], "South": [0, 0, 1, 0, 0, 0]}
    assert cases.imported.sum().to_dict() == {"North": 1, "South": 0}
    assert sorted(cases.delays["delay"]) == [0, 1, 3, 5]
    counted = [note.split()[0] for note in cases.notes if " date in " in note]
    assert counted == ["2", "1", "1", "1"]
    assert b"Ann" not in cases.snapshot()


def test_a_row_of_units_is_no_case(read):
    cases = read(LINE_LIST.replace("origin\n", "origin\n,,(years),dd/mm/yyyy,,,,\n,,-,,,,,\n"))
    assert cases.counts.equals(read(LINE_LIST).counts)


def test_a_line_list_as_of_a_day_has_only_the_cases_reported_by_then(read):
    assert read(LINE_LIST, as_of="2021-03-16", region="All").counts["All"].tolist() == [1, 1, 1, 0]


def test_later_rows_affect_nothing(read):
    early = table("date,cases,probable", "{d:%Y-%m-%d},{n},")
    later = early + "2021-03-16,oops,4\n2021-03-17,-900,5\n2021-03-17,2,6\n"
    assert read(later, as_of="2021-03-15").snapshot() == read(early, as_of="2021-03-15").snapshot()


def test_one_bad_region_can_be_set_aside(read):
    cases = read(table("date,A,B", "{d:%Y-%m-%d},{n},{n}").replace("870\n", "<5\n"), skip_bad_regions=True)
    assert list(cases.counts) == ["A"] and "'<5'" in cases.problems["B"]


@pytest.mark.parametrize(
    "content",
    [
        '{"dates": ["2021-03-12", "2021-03-13", "2021-03-14"], "cases": [4, 5, 6]}',
        '[\n {\n  "date": "2021-03-12",\n  "cases": 4\n }\n]',
        '{"date": "2021-03-12", "cases": 4}\n{"date": "2021-03-13", "cases": 5}',
        '[["2021-03-12", 4],\n["2021-03-13", 5]]',
        '<?xml version="1.0"?>\n<day date="2021-03-12" cases="4"/>',
        "\ufeff<!DOCTYPE html><table><tr><td>2021-03-12</td><td>4</td></tr></table>",
    ],
)
def test_nested_text_is_not_taken_for_a_table(read, content):
    with pytest.raises(rt.InputError, match=r"JSON, XML or a web page.*Save it as CSV"):
        read(content)


def test_a_snapshot_reads_back_the_same(read):
    cases = read(LINE_LIST).select("north")
    again = read(cases.snapshot())
    assert again.notes == cases.notes
    pd.testing.assert_frame_equal(again.table(), cases.table())
    pd.testing.assert_frame_equal(again.delays, cases.delays, check_dtype=False)


def test_workbook(tmp_path):
    book, path = Workbook(), tmp_path / "cases.xlsx"
    book.active.append(["About these data"])
    sheet = book.create_sheet("Data")
    for row in [
        ["Weekly return"],
        [],
        ["Date", "Cases"],
        *zip(DAYS.to_pydatetime(), COUNTS, strict=True),
        ["Total", 4154],
    ]:
        sheet.append(row)
    book.save(path)
    assert rt.read_cases(path).counts["All"].tolist() == COUNTS
    book.copy_worksheet(sheet)["B5"] = "12a"
    book.save(path)
    with pytest.raises(rt.InputError, match=r"(?s)'Data', 'Data Copy'.*--sheet"):
        rt.read_cases(path)
    with pytest.raises(rt.InputError, match=r"Row 5, column 'Cases', holds '12a'"):
        rt.read_cases(path, sheet="data copy")
    sheet["XFD1000000"] = 1
    book.save(path)
    with pytest.raises(rt.InputError, match=r"limits"):
        rt.read_cases(path)


def test_limits(read, tmp_path, monkeypatch):
    with pytest.raises(rt.InputError, match=r"60 years"):
        read("date,cases\n" + "".join(f"{year}-03-13,{year % 7}\n{year}-03-14,2\n" for year in range(1940, 2021)))
    monkeypatch.setattr(grid, "MOST_ROWS", 3)
    with pytest.raises(rt.InputError, match=r"limits are 3 rows"):
        read(table())
    monkeypatch.setattr(files, "MOST_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", "0" * 20_000)
    for content in (b"0" * 20_000, gzip.compress(b"0" * 20_000), (tmp_path / "big.xlsx").read_bytes()):
        with pytest.raises(rt.InputError, match=r"more than the limit"):
            read(content)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "cases.csv"


@given(
    rows=st.lists(st.lists(st.integers(-50, 10**7), min_size=2, max_size=2), min_size=2, max_size=25),
    places=st.lists(
        st.sampled_from(["NA", "01001", "Côte d'Or", 'A, "B"; C', "=1+1", "武汉"]), min_size=2, max_size=2, unique=True
    ),
    shape=st.sampled_from(["long", "wide", "across"]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    spelling=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y"]),
)
@settings(max_examples=150)
def test_a_written_table_reads_back_the_same(scratch, rows, places, shape, separator, encoding, spelling):
    counts = pd.DataFrame(
        rows, pd.date_range("2020-12-28", periods=len(rows), name="date"), pd.Index(places, name="region")
    )
    written = counts.set_axis(counts.index.strftime(spelling))
    written = {"long": written.stack().rename("cases").iloc[::-1], "wide": written, "across": written.T}[shape]
    written.to_csv(scratch, sep=separator, encoding=encoding)
    assert rt.read_cases(scratch, cumulative=False).counts.to_dict() == counts.to_dict()


PIECES = [
    b",",
    b",",
    b";",
    b"\n",
    b"\n",
    b'"',
    b"date",
    b"cases",
    b"region",
    b"onset",
    b"2021-03-13",
    b"2021-03-14",
    b"14/3/21",
    b"2021-W07",
    b"44270",
    b"7",
    b"-1",
    b"1,5",
    b"A",
    b"\xe9",
    b"\x00",
    b" ",
    b"total",
    b"sep=",
]


@given(content=st.binary(max_size=200) | st.lists(st.sampled_from(PIECES), max_size=40).map(b"".join), data=st.data())
@settings(max_examples=400)
def test_any_bytes_give_counts_or_an_input_error(scratch, content, data):
    whole = data.draw(st.sampled_from([b"", table().encode(), LINE_LIST.encode(), SAME["dates across"].encode()]))
    at = data.draw(st.integers(0, len(whole)))
    scratch.write_bytes(whole[:at] + content + whole[at + data.draw(st.integers(0, 9)) :])
    try:
        cleaned = rt.clean(rt.read_cases(scratch))
    except rt.InputError as error:
        assert "\n" not in str(error) or error.questions
    else:
        assert not (cleaned.counts < 0).any(axis=None)
