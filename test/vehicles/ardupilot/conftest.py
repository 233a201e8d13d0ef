"""Each test that takes `make_vehicle` runs on the rig, and on ArduPlane's SITL if that is named."""

from contextlib import ExitStack, closing

import pytest
from support.ardupilot_rig import Rig
from support.ardupilot_sitl import ABSENT, BINARY, Sitl
from support.companion import Companion


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture(params=["rig", "sitl"])
def make_vehicle(request, stack, tmp_path):
    if request.param == "sitl" and not BINARY:
        pytest.skip(ABSENT)

    def make(**options):
        if request.param == "rig":
            return stack.enter_context(closing(Rig(**options)))
        return stack.enter_context(closing(Sitl(tmp_path, **options))).take_off()

    return make


@pytest.fixture
def rig(stack):
    return stack.enter_context(closing(Rig()))


@pytest.fixture
def accompany(stack, tmp_path):
    return lambda vehicle, plant=None, **keys: stack.enter_context(
        closing(Companion(tmp_path, vehicle, plant, **keys))
    )
