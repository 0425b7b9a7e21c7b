import pytest

from lrrs.lumped.reading import read_curves


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and read its curves."""

    def save_and_read(content, name="cell.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_curves(path, **options)

    return save_and_read
