"""The office's wording file: its own sentences in place of ours."""

import warnings
from difflib import get_close_matches
from functools import cache
from pathlib import Path

import yaml
from babel.messages.pofile import read_po

from rthelpers.errors import InputError
from rthelpers.paths import locate
from rthelpers.translation import GAP, LOCALE, languages

EVERYWHERE = {"counted", "Counted", "disease", "place"}  # Gaps that any sentence may use.
_FORM = 'Write each line as "The sentence as it is": "The sentence as you want it", with the quotation marks.'


@cache
def _sentences(language: str) -> frozenset[str]:
    """Every message that we ship, in English and in this language."""
    with (LOCALE / f"{languages()[1] if language == 'en' else language}.po").open("rb") as source:
        messages = [message for message in read_po(source) if message.id]
    forms = [message.id for message in messages]
    if language != "en":
        forms += [message.string or "" for message in messages]
    return frozenset(text for each in forms for text in ([each] if isinstance(each, str) else each))


def _load(path: Path) -> object:
    content = path.read_bytes()
    try:
        return yaml.load(content, yaml.BaseLoader)
    except yaml.reader.ReaderError:  # Not Unicode, so as Windows saves it in the west.
        return yaml.load(content.decode("cp1252", errors="replace"), yaml.BaseLoader)


def read_wording(file: str | Path, language: str) -> dict[str, str]:
    """{a message: what to say instead}. A message that we do not know draws a warning, as it may be her own."""
    name = Path(file).name
    try:
        loaded = _load(locate(file)) or {}
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(f"{f'Line {mark.line + 1} of ' if mark else ''}{name} cannot be read. {_FORM}") from None
    if not isinstance(loaded, dict) or not all(isinstance(text, str) for text in loaded.values()):
        raise InputError(f"{name} is not a list of sentences. {_FORM}")
    wording = {" ".join(old.split()): new for old, new in loaded.items()}
    for old, new in wording.items():
        gaps = {gap for gap, _ in GAP.findall(old)} | EVERYWHERE
        if unknown := [gap for gap, _ in GAP.findall(new) if gap not in gaps]:
            known = ", ".join(f"{{{gap}}}" for gap in sorted(gaps))
            raise InputError(f"In {name}, {new!r} has the gap {{{unknown[0]}}}, which nothing fills. Use {known}.")
        if old not in _sentences(language):
            nearest = get_close_matches(old, _sentences(language), n=1, cutoff=0.4)
            hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
            warnings.warn(f"{name} rewords {old!r}, which is none of rthelpers' own sentences.{hint}", stacklevel=1)
    return wording
