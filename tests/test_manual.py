import re
import textwrap
from pathlib import Path

import pytest


@pytest.mark.filterwarnings("ignore:These regions cannot be told apart")
@pytest.mark.parametrize("page", ["README.rst", "doc/scalp.rst"])
def test_the_first_examples_run(page):
    text = (Path(__file__).parents[1] / page).read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"code-block:: python\n\n((?:   .*\n|\n)+)", text):
        exec(textwrap.dedent(block), names)
    assert list(names["found"].to_data_frame()["kind"]) == ["directed"] * 2
