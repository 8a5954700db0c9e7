"""How figures are spelt."""

import pytest

from fairco_sim.wording import cell_of, span


@pytest.mark.parametrize(
    ("days", "in_words", "in_a_table"),
    [
        (0, "0 days", "0"),
        (3 / 86_400, "3 seconds", "<0.01"),
        (15 / 1440, "15 minutes", "0.01"),
        (0.5, "12 hours", "0.50"),
        (1.0, "1 day", "1.00"),
        (1234.5678, "1,235 days", "1,235"),
    ],
)
def test_a_short_time_is_readable_and_never_shown_as_none(days, in_words, in_a_table):
    assert (span(days), cell_of(days)) == (in_words, in_a_table)
