import re
from contextlib import contextmanager

import pytest

from harqdvp import HarqDvpWarning


@contextmanager
def warns_of(code, detail=""):
    with pytest.warns(HarqDvpWarning) as caught:
        yield
    said = [(getattr(each.message, "code", None), str(each.message)) for each in caught]
    assert any(found == code and re.search(detail, text) for found, text in said), said
