"""What the tests of reading share."""

import pytest

import rthelpers as rt
from rthelpers.cases import Reading
from rthelpers.cases.recipe import OpenQuestions


def warned(cases):
    return " ".join(note for note in cases.notes if note.startswith("Warning"))


def questions(source, **options):
    with pytest.raises(OpenQuestions) as asked:
        rt.read_cases(source, **options)
    return asked.value.questions


def after_one_message(source, *answers, **options):
    """Reading asks as many questions as there are answers, each answer is offered, and then nothing more is asked."""
    reading = Reading()
    for question, answer in zip(questions(source, **options) if answers else (), answers, strict=True):
        assert answer in question.choices
        reading = reading.given(**answer)
    return rt.read_cases(source, **options, **reading.parameters())


def reads_again_the_same(source, cases, **options):
    """The reading that was found, given back, leaves nothing open."""
    again = rt.read_cases(source, **options, **cases.reading.parameters())
    assert again.table().equals(cases.table())
    assert again.reading == cases.reading
    return again
