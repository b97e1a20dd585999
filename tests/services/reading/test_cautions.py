import datetime as dt

from app.services.reading.cautions import fit_warnings
from app.services.reading.days import Note

SHORT = "The curve turns sharply below its shortest security, 2.00 years. Do not rely on it."
NEGATIVE = "It slopes the wrong way (negative forward rates) between 25.00 and 30.00 years."


def test_only_the_warnings_that_bear_on_the_maturities_are_repeated():
    notes = [Note("c", dt.date(2024, 3, 5), (SHORT, NEGATIVE))]
    for reach, wanted in (((3, 20), []), ((1, 20), [SHORT]), ((3, 40), [NEGATIVE])):
        assert [each.partition(": ")[2] for each in fit_warnings(notes, reach)] == wanted


def test_a_warning_of_many_days_is_given_once():
    notes = [Note("c", dt.date(2024, 3, n), (f"Suspect quotes: B{n}.",)) for n in (4, 6, 5)]
    assert fit_warnings(notes) == [
        "In the fit of 'c' for 2024-03-06, and on 2 more of its days: Suspect quotes: B6."
    ]
