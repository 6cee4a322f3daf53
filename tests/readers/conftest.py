import warnings

import pytest

from harqdvp.readers.options import ReadOptions
from harqdvp.readers.recognise import read_run


@pytest.fixture(scope="module")
def run_of(tmp_path_factory):
    """Saves a text and reads it; returns the result and the warnings."""
    path = tmp_path_factory.mktemp("readers") / "data"

    def saved_and_read(text, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        with warnings.catch_warnings(record=True, action="always") as caught:
            data = read_run(path, ReadOptions(**options))
        return data, " | ".join(str(note.message) for note in caught)

    return saved_and_read
