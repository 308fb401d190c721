import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from windfuse.errors import InputError
from windfuse.products.moments import parse_moment
from windfuse.text import iso_time


@pytest.mark.parametrize(
    "text", ["2026-05-01", "20260501", "2026-05-01 02:00+02:00", "2026-05-01T00:00Z", "1777593600"]
)
def test_the_usual_ways_to_write_a_time_agree(text):
    assert parse_moment(text, "--since") == 1_777_593_600


@pytest.mark.parametrize("text", ["", "2026", "01/05/2026", "nan", "inf", "1777593600000"])
def test_what_could_only_be_guessed_is_refused(text):
    with pytest.raises(InputError, match=r"--since: .* is no time"):
        parse_moment(text, "--since")


@given(st.integers(-2_000_000_000_000, 7_000_000_000_000), st.text())
def test_a_written_time_reads_back_and_other_text_at_worst_is_refused(milliseconds, text):
    assert parse_moment(iso_time(milliseconds / 1000), "") == pytest.approx(
        milliseconds / 1000, abs=1e-4
    )
    with contextlib.suppress(InputError):
        parse_moment(text, "")
