import os

import pytest

from geokit.core import kernel_cache

pytestmark = pytest.mark.skipif(not hasattr(os, "getuid"), reason="Windows always has a user cache")


@pytest.fixture
def nowhere_to_write(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(kernel_cache, "_writable", lambda folder: False)
    monkeypatch.setattr(kernel_cache.tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"geokit-kernels-{os.getuid()}"


def test_the_fallback_is_the_same_folder_each_time(nowhere_to_write):
    kernel_cache.ensure_kernel_cache()
    assert os.environ["NUMBA_CACHE_DIR"] == str(nowhere_to_write)


def test_a_folder_that_others_can_write_to_is_not_used(nowhere_to_write):
    nowhere_to_write.mkdir()
    nowhere_to_write.chmod(0o777)
    kernel_cache.ensure_kernel_cache()
    assert os.environ["NUMBA_CACHE_DIR"] != str(nowhere_to_write)
