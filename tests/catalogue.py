"""Collect every message that a reader may see, and bring the catalogues in rthelpers/locale/ up to date.

python -m tests.catalogue        renews each catalogue
python -m tests.catalogue de     starts one for German too
"""

import io
import sys
from pathlib import Path

import nbformat
from babel.messages.catalog import Catalog
from babel.messages.extract import extract
from babel.messages.pofile import read_po, write_po

from rthelpers.translation import LOCALE, languages, paragraphs

ROOT = Path(__file__).parents[1]
TRANSLATED = ("weekly_bulletin", "overview")
KEYWORDS = {"_": None, "gettext": None, "message": None, "ngettext": (1, 2), "nmessage": (1, 2)}
HEADER = "# rthelpers in {language}. Model-made, and not yet checked by a native speaker."


def _in_code(source):
    return [found[1] for found in extract("python", io.BytesIO(source.encode()), KEYWORDS)]


def collected():
    """Every message, in the order of the page, as an empty catalogue."""
    template = Catalog(project="rthelpers")
    for name in TRANSLATED:
        for cell in nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells:
            prose = [] if cell.metadata.get("tags") else [text for *_, text in paragraphs(cell.source)]
            for text in _in_code(cell.source) if cell.cell_type == "code" else prose:
                template.add(text, locations=[(f"notebooks/{name}.ipynb", None)])
    for path in sorted(ROOT.glob("rthelpers/**/*.py")):
        for text in _in_code(path.read_text(encoding="utf-8")) if "legacy" not in path.parts else ():
            template.add(text, locations=[(path.relative_to(ROOT).as_posix(), None)])
    for message in template:
        message.flags.discard("python-format")  # Babel takes "95% range" for one.
    return template


def stored(language):
    with (LOCALE / f"{language}.po").open("rb") as source:
        return read_po(source, locale=language)


def save(catalogue, language):
    lines = io.BytesIO()
    for message in catalogue:
        message.flags.discard("python-format")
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
        waiting = [
            each for each in catalogue if each.id and not all(each.string if each.pluralizable else [each.string])
        ]
        print(f"{language}: {len(waiting)} of {len(catalogue)} messages to translate in {LOCALE / f'{language}.po'}")
