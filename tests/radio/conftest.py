# SPDX-License-Identifier: GPL-3.0-or-later
import os

import pytest
from mock_radios import Station, compiled, require_isolation


@pytest.fixture(scope="session")
def environment(tmp_path_factory):
    require_isolation()
    driver = compiled("mock_driver", tmp_path_factory.mktemp("driver"))
    return os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(driver.parent)}


@pytest.fixture
def station(tmp_path, environment):
    return Station(tmp_path, environment)
