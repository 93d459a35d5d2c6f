from rthelpers.paths import DATA
from tests.burden import simulate


def test_the_script_makes_the_bundled_files():
    for name, text in simulate.files().items():
        assert (DATA / "simulated" / name).read_text(encoding="utf-8") == text, name
