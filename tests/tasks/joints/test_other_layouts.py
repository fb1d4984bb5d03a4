"""Files that do not hold one reading to a row."""

import pytest

import uncertain as un


@pytest.mark.parametrize(
    "text, message",
    [
        ("1,2,3\n10.1,10.2,10.0\n10.3,10.1,10.2\n10.0,10.1,10.2\n", "first row counts"),
        ("Dia,10.01,10.02,10.04,9.99\nLen,20.1,20.2,20.0,20.1\n", "transpose"),
        ("Dia,Count\n10.01,3\n10.03,12\n10.02,5\n", "how often"),
    ],
)
def test_another_layout_is_said(text, message, write):
    with pytest.warns(un.UncertaintyWarning, match=message):
        un.read_samples(write(text))


def test_fractions_are_refused(write):
    with pytest.raises(ValueError, match="fractions"):
        un.read_samples(write("L\n10 1/2\n10 3/8\n10 1/4\n"))
