"""The recipes, run as the manual prints them."""

import re
from pathlib import Path

import numpy as np
import pytest

from ndsys import Filter


@pytest.fixture(scope="module")
def recipes():
    page = (Path(__file__).parents[2] / "docs" / "filtering.md").read_text(encoding="utf-8")
    names = {"np": np, "Filter": Filter}
    for block in re.findall(r"```python\n(def .*?)```", page, re.DOTALL):
        exec(block, names)
    return names


def gain(f, frequency, degrees):
    """What `zero_phase` leaves of stripes that lie at this angle, away from the edges."""
    rows, columns = np.ogrid[:400, :400]
    stripes = np.cos(frequency * (rows * np.cos(np.radians(degrees)) - columns * np.sin(np.radians(degrees))))
    middle = np.s_[150:250, 150:250]
    return np.sum(f.zero_phase(stripes)[middle] * stripes[middle]) / np.sum(stripes[middle] ** 2)


@pytest.mark.parametrize("cutoff", [0.25, 0.5, 1])
def test_the_low_pass_is_round(recipes, cutoff):
    f = recipes["low_pass"](cutoff)
    assert f.stability()
    assert gain(f, 0, 0) == pytest.approx(1)
    assert [gain(f, cutoff, degrees) for degrees in range(0, 180, 15)] == pytest.approx([0.5] * 12, abs=0.01)


@pytest.mark.parametrize("degrees", [0, 30, 45, 90, 120])
def test_the_beam_passes_lines_in_its_own_direction(recipes, degrees):
    f = recipes["beam"](degrees, 6)
    assert f.stability()
    assert gain(f, 0.4, degrees) > 0.9
    assert gain(f, 0.4, degrees + 90) == pytest.approx(1 / (1 + (6 * 0.4) ** 2), abs=0.01)
