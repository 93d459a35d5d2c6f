"""Collect every message that a reader may see, and bring the catalogues in rthelpers/locale/ up to date.

python -m tests.catalogue        renews each catalogue
python -m tests.catalogue de     starts one for German too
"""

import ast
import io
import sys
from pathlib import Path

import nbformat
from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from rthelpers.translation import LOCALE, languages, paragraphs

ROOT = Path(__file__).parents[1]
TRANSLATED = ("weekly_bulletin", "overview")
FORMS = {"_": 1, "gettext": 1, "message": 1, "ngettext": 2, "nmessage": 2}  # How many templates each takes.
HEADER = "# rthelpers in {language}. Model-made, and not yet checked by a native speaker."


def _cells(name, kind):
    cells = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells
    return [cell for cell in cells if cell.cell_type == kind]


def prose(name):
    """The text cells of a notebook that reach the page."""
    return [cell.source for cell in _cells(name, "markdown") if "remove-cell" not in cell.metadata.get("tags", [])]


def calls_in(code):
    """The arguments that should be templates, of each call that makes a message."""
    calls = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        if forms := FORMS.get(getattr(call.func, "id", None) or getattr(call.func, "attr", None)):
            yield call.args[:forms]


def calls():
    """Each file's name with each of its `calls_in`, the notebooks first."""
    sources = [(f"notebooks/{name}.ipynb", cell.source) for name in TRANSLATED for cell in _cells(name, "code")]
    paths = [path.relative_to(ROOT) for path in sorted(ROOT.glob("rthelpers/**/*.py"))]
    sources += [(path.as_posix(), (ROOT / path).read_text("utf-8")) for path in paths if "legacy" not in path.parts]
    return [(file, templates) for file, code in sources for templates in calls_in(code)]


def is_literal(templates):
    return bool(templates) and all(isinstance(each, ast.Constant) and isinstance(each.value, str) for each in templates)


def collected():
    """Every message, as an empty catalogue."""
    template = Catalog(project="rthelpers")
    for name in TRANSLATED:
        for *_, text in (block for cell in prose(name) for block in paragraphs(cell)):
            template.add(text, locations=[(f"notebooks/{name}.ipynb", None)])
    for file, templates in calls():
        if is_literal(templates):
            texts = tuple(each.value for each in templates)
            template.add(texts if len(texts) > 1 else texts[0], locations=[(file, None)])
    return template


def forms(text):
    """A message or its translation, as a list of its singular and plurals."""
    return list(text) if isinstance(text, list | tuple) else [text]


def untranslated(catalogue):
    """A plural needs every form that the catalogue's header promises, or gettext falls back to English."""
    return [
        each.id
        for each in catalogue
        if each.id
        and (each.fuzzy or sum(map(bool, forms(each.string))) < (catalogue.num_plurals if each.pluralizable else 1))
    ]


def stored(language):
    with (LOCALE / f"{language}.po").open("rb") as source:
        return read_po(source, locale=language)


def save(catalogue, language):
    lines = io.BytesIO()
    for message in catalogue:
        message.flags.discard("python-format")  # Babel takes "95% range" for one.
    write_po(lines, catalogue, width=120, ignore_obsolete=True, include_lineno=False, omit_header=True)
    fields = {"Language": language, "Content-Type": "text/plain; charset=utf-8", "Plural-Forms": catalogue.plural_forms}
    header = [HEADER.format(language=catalogue.locale.english_name), 'msgid ""', 'msgstr ""']
    header += [f'"{name}: {value}\\n"' for name, value in fields.items()]
    (LOCALE / f"{language}.po").write_bytes("\n".join([*header, "", ""]).encode() + lines.getvalue().rstrip() + b"\n")


if __name__ == "__main__":
    for language in dict.fromkeys([*languages()[1:], *sys.argv[1:]]):
        catalogue = stored(language) if language in languages() else Catalog(locale=language)
        catalogue.update(collected(), no_fuzzy_matching=True)
        save(catalogue, language)
        waiting = untranslated(catalogue)
        print(f"{language}: {len(waiting)} of {len(catalogue)} messages to translate in {LOCALE / f'{language}.po'}")
