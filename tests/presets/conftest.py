import pytest

import peakeq as pq


@pytest.fixture
def load(tmp_path):
    """Loads text or bytes, from a file whose name says nothing true of any format but one."""

    def load(content, *args, **kwargs):
        path = tmp_path / "preset.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return pq.load_preset(path, *args, **kwargs)

    return load


@pytest.fixture
def saved(tmp_path):
    """Gives the text that bands are saved as."""

    def saved(bands, rate, format):
        pq.save_preset(tmp_path / "saved", bands, rate, format)
        return (tmp_path / "saved").read_text("ascii")

    return saved
