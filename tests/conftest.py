import pytest

import basestock as bs
from basestock import _core

PATHS = bs.build_info()["simd_paths"]


@pytest.fixture(params=["python", *PATHS])
def engine_on_each_path(request):
    """The Python engine, and the exact one on each vector path of this processor."""
    if request.param == "python":
        yield "python"
        return
    before = bs.build_info()["simd"]
    assert _core.use_vector_path(request.param)
    yield "exact"
    _core.use_vector_path(before)


@pytest.fixture(params=["python", "exact"])
def engine(request):
    return request.param
