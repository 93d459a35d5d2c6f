import json
import pickle

import numpy as np
import pandas as pd

from rthelpers.messages import from_json, message, nmessage, to_json


def test_a_message_reads_as_english_with_its_advice():
    note = nmessage("{n} row in {where}.", "{n} rows in {where}.", np.int64(1200), where="ABCDEF", advice="Set --x.")
    assert note == "1,200 rows in ABCDEF. Set --x."
    assert message("In {where}.", where=list("ABCDEF"), warning=True) == "Warning: In A, B, C, D and 2 more."


def test_braces_in_a_gap_stay_text():
    assert message("The column {name}.", name="{0} {x}") == "The column {0} {x}."


def test_a_message_keeps_its_parts_in_json_and_pickle():
    note = message("{inner} On {day}.", inner=nmessage("{n} day.", "{n} days.", 1), day=pd.Timestamp("2020-05-14"))
    for again in (from_json(json.loads(json.dumps(to_json(note)))), pickle.loads(pickle.dumps(note))):
        assert again == "1 day. On 2020-05-14."
        assert vars(again) == vars(note)
