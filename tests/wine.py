"""For the few tests that Windows can run and Wine cannot."""

import ctypes
import sys

import pytest

UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.cdll.ntdll, "wine_get_version")


def not_under_wine(reason):
    return pytest.mark.skipif(UNDER_WINE, reason=reason)
