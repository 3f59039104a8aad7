"""Fixtures that the tests of the readers share."""

import pytest

from tests.helpers import read_documents


@pytest.fixture
def read(tmp_path):
    def read(data, name="file", **options):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return read_documents(tmp_path / name, **options)

    return read
