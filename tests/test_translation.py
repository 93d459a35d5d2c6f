"""The catalogues are whole, and a French or Spanish page has no English left on it."""

import ast
import base64
import calendar
import re
from datetime import date
from functools import cache
from xml.etree import ElementTree

import pandas as pd
import pytest
from babel.messages.catalog import Catalog

import rthelpers as rt
import rthelpers.present as show
from rthelpers.messages import message, nmessage
from rthelpers.translation import GAP, Translator, languages
from tests import catalogue
from tests.catalogue import forms, is_literal
from tests.conftest import outbreak
from tests.notebooks.running import run

OTHERS = languages()[1:]
RENEW = "Run `python -m tests.catalogue`, then fill the empty entries in rthelpers/locale/."
PASSED_ON = {  # These hand on a template that was a literal where it was written.
    "rthelpers/present/sentences.py": {"text", "one, many", "text.template", "text.template, text.plural"},
    "rthelpers/translation.py": {"text", "one, many"},
}
ADVICE = re.compile(r"--[a-z]|\bparameters?\b", re.IGNORECASE)

collected, stored = cache(catalogue.collected), cache(catalogue.stored)


def entries(messages):
    return [each for each in messages if each.id]


def ids(messages):
    return {tuple(forms(each.id)) for each in entries(messages)}


def gaps(text):
    return {(name.replace("Counted", "counted"), form) for name, form in GAP.findall(text)}


@pytest.fixture(autouse=True)
def english_afterwards():
    yield
    show.reset()


def test_french_and_spanish_are_offered():
    assert {"fr", "es"} <= set(OTHERS)


@pytest.mark.parametrize("language", OTHERS)
def test_every_message_is_translated(language):
    assert not ids(collected()) - ids(stored(language)), RENEW
    assert not catalogue.untranslated(stored(language)), RENEW


@pytest.mark.parametrize("language", OTHERS)
def test_no_translation_is_unused(language):
    assert not ids(stored(language)) - ids(collected()), RENEW


@pytest.mark.parametrize("language", OTHERS)
def test_translations_keep_the_gaps(language):
    for each in entries(stored(language)):
        for at, text in enumerate(forms(each.string)):
            english = forms(each.id)[min(at, 1)]
            assert not text or gaps(text) == gaps(english), text
            assert not re.search("[{}]", GAP.sub("", text)), text
            assert not text or text.count("**") == english.count("**"), text


def test_a_missing_plural_or_a_doubtful_entry_is_untranslated():
    polish = Catalog(locale="pl")
    polish.add(("{n} day", "{n} days"), ("{n} dzień", "{n} dni"))
    polish.add("Low", "Niski", flags=["fuzzy"])
    polish.add("High", "Wysoki")
    polish.add("Level", "")
    assert catalogue.untranslated(polish) == [("{n} day", "{n} days"), "Low", "Level"]


def test_templates_are_literals():
    computed = [(file, ", ".join(map(ast.unparse, each))) for file, each in catalogue.calls() if not is_literal(each)]
    assert [(file, text) for file, text in computed if text not in PASSED_ON.get(file, ())] == []


@pytest.mark.parametrize(
    ("code", "literal"),
    [
        ('_("It " "rose.")', True),
        ("f\"<p>{words.gettext('Open')}</p>\"", True),
        ('show.ngettext("{n} day", "{n} days", n)', True),
        ('_(f"It rose by {n}.")', False),
        ('message("It " + verb)', False),
        ('nmessage("{n} day", many, n)', False),
    ],
)
def test_the_collector_finds_each_kind_of_call(code, literal):
    assert list(map(is_literal, catalogue.calls_in(code))) == [literal]


def test_no_message_gives_advice_on_options():
    texts = [text for each in entries(collected()) for text in forms(each.id)]
    texts += [text for language in OTHERS for each in entries(stored(language)) for text in forms(each.string)]
    assert list(filter(ADVICE.search, texts)) == []


def test_french_typography():
    for text in (GAP.sub("x", text) for each in entries(stored("fr")) for text in forms(each.string)):
        text = re.sub(r"\d:e?\d|doi:", "", text)  # A volume and its page, or a DOI.
        assert not re.search("[^\u00a0][:;%?»]|«[^\u00a0]|['\"“”]", text), text


# A tilde stands for a no-break space.
@pytest.mark.parametrize(
    ("written", "french", "spanish"),
    [
        (lambda: show.day("2020-05-05"), "5 mai 2020", "5 de mayo de 2020"),
        (lambda: show.day("2020-08-01", year=False), "1er août", "1 de agosto"),
        (lambda: show.day("2020-12-11", short=True), "11 déc. 2020", "11 dic 2020"),
        (lambda: show.period("2020-04-01", "2020-04-24"), "du 1er au 24 avril 2020", "del 1 al 24 de abril de 2020"),
        (
            lambda: show.period("2020-12-28", "2021-01-03"),
            "du 28 décembre 2020 au 3 janvier 2021",
            "del 28 de diciembre de 2020 al 3 de enero de 2021",
        ),
        (lambda: show.number(1234567.89, 1), "1~234~567,9", "1.234.567,9"),
        (lambda: show.number(-0.5, 2), "−0,50", "−0,50"),
        (lambda: show.r_range(0.8, 1.2), "0,8 à 1,2", "0,8 a 1,2"),
        (lambda: show.percent(0.256, 1, sign=True), "+25,6~%", "+25,6~%"),
        (lambda: show.chance(0.999), "plus de 99~%", "99~% o más"),
        (lambda: show.chance(0.001), "moins de 1~%", "1~% o menos"),
        (lambda: show.listed(["Nord", "Sur", "Ain"]), "Nord, Sur et Ain", "Nord, Sur y Ain"),
        (lambda: show.listed(["A", "B"], "or"), "A ou B", "A o B"),
        (lambda: show.gettext("{x}").format(x=list("ABCDE")), "A, B, C, D et 1 autre", "A, B, C, D y 1 más"),
        (lambda: show.gettext("{x}").format(x=list("ABCDEF")), "A, B, C, D et 2 autres", "A, B, C, D y 2 más"),
        (lambda: show.days(0), "0 jour", "0 días"),
        (lambda: show.days(1), "1 jour", "1 día"),
        (lambda: show.days(2), "2 jours", "2 días"),
        (lambda: show.days(1_000_000), "1~000~000 jours", "1.000.000 días"),
        (lambda: show.amount(0), "0 admission", "0 ingresos"),
        (lambda: show.amount(1), "1 admission", "1 ingreso"),
        (lambda: show.amount(12_000), "12~000 admissions", "12.000 ingresos"),
        (
            lambda: show.gettext("{Counted} are growing"),
            "Le nombre d’admissions augmente",
            "Aumenta el número de ingresos",
        ),
        (
            lambda: show.translated(message("Counts before {day} are left out.", day=date(2020, 3, 1), advice="--x")),
            "Les données antérieures au 1er mars 2020 sont exclues.",
            "Se excluyen los datos anteriores al 1 de marzo de 2020.",
        ),
        (
            lambda: show.translated(
                nmessage(
                    "The last day is set aside as incomplete.", "The last {n} days are set aside as incomplete.", 3
                )
            ),
            "Les 3 derniers jours, incomplets, sont écartés.",
            "Se excluyen los últimos 3 días por estar incompletos.",
        ),
    ],
)
def test_dates_numbers_lists_and_plurals(written, french, spanish):
    for language, expected in ("fr", french), ("es", spanish):
        show.setup(language, counted="admissions")
        assert written() == expected.replace("~", "\u00a0")


def words_in(*texts):
    return {word for text in texts for word in re.findall(r"[^\W\d_]{2,}", GAP.sub(" ", text).lower())}


@cache
def only_english(language):
    """The words of our English messages, and the months, that this language's never use."""
    english = [text for each in entries(collected()) for text in forms(each.id)]
    english += [*calendar.month_name, *calendar.month_abbr]
    own = [text for each in entries(stored(language)) for text in forms(each.string)]
    own += [Translator(language).date(date(2020, n, 2), short=short) for n in range(1, 13) for short in (True, False)]
    return words_in(*english) - words_in(*own)


def labels_in(image):
    svg = ElementTree.fromstring(base64.b64decode(image["src"].partition(",")[2]))
    return ["".join(label.itertext()) for label in svg.iterfind(".//{*}text")]


def check_no_english(page, notebook, language):
    for style in page.soup.select("style"):
        style.decompose()
    images = page.soup.select("img")
    labels = [label for image in images for label in labels_in(image)]
    prose = [Translator(language).prose(cell) for cell in catalogue.prose(notebook)]
    texts = [*page.soup.stripped_strings, *prose, *labels, *(image["alt"] for image in images)]
    texts = [re.sub("'[^']+'|simulated data", "", text) for text in texts]  # The user's own: columns, and a source.
    assert len(labels) > 5 and page.summary["language"] == language
    assert [(left, text) for text in texts if (left := words_in(text) & only_english(language))] == []
    assert [text for text in texts if GAP.search(text) or ADVICE.search(text)] == []


def daily_counts():
    counts = outbreak(90).rename("n").rename_axis("t")
    counts.iloc[[30, 50]] = float("nan"), -3  # Repairs, so that there are notes on the data.
    return dict(cases_file=counts.reset_index(), region="Ain", disease="covid-19", population=650_000)


def weekly_seasons():
    table = pd.read_csv(rt.locate("bundled:simulated/influenza_admissions.csv")).query("region == 'Sudvale'")
    table = table.drop(columns="region").set_axis(["semana", "edad", "sexo", "n"], axis="columns")
    page = dict(region="Sudvale", disease="influenza", counted="admissions", by=["edad", "sexo"], population=1_430_000)
    return dict(cases_file=table, as_of="2026-12-21", week_dates="end", **page)


def small_line_list():
    page = dict(region="All", disease="measles-pooled", by=["Âge", "Sexe"], as_of="2026-12-20", source="ARS")
    return dict(cases_file="bundled:simulated/rougeole.csv", **page)


@pytest.mark.parametrize("language", OTHERS)
@pytest.mark.parametrize(
    ("parameters", "tables"),
    [(daily_counts, {"forecast"}), (weekly_seasons, {"seasons", "groups_2"}), (small_line_list, {"pyramid"})],
)
def test_a_bulletin_has_no_english(parameters, tables, language):
    page = run(language=language, **parameters())
    assert tables <= set(page.tables)
    check_no_english(page, "weekly_bulletin", language)


@pytest.mark.parametrize("language", OTHERS)
def test_the_overview_has_no_english(language):
    page = run("overview", language=language, failed={"Ain": "data", "Jura": "build"})
    assert {"map", "overview"} <= set(page.tables)
    check_no_english(page, "overview", language)


def test_english_is_noticed():
    assert words_in("Cases a week, 3 Feb") & only_english("fr") == {"cases", "week", "feb"}
