"""Programs from the system's packages, which `make test` installs where it can."""

import os
import shutil

import pytest


def program(name):
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    if found := shutil.which(name, path=path):
        return found
    assert os.environ.get("CI") != "true", f"{name} is not installed"
    return pytest.skip(f"{name} is not installed")
