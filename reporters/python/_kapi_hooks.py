"""Attaches Kapi's listeners to pytest and unittest at the moment that they are imported."""
import os
import sys

import _kapi_pytest
import _kapi_unittest
from _kapi_recorder import keep_capture_in_children

HOOKS = {
    "_pytest.config": _kapi_pytest.attach,
    "unittest.runner": _kapi_unittest.attach,
    # These start the runner with an environment of their own making.
    "tox": keep_capture_in_children,
    "nox": keep_capture_in_children,
}


class ImportWatcher:
    def find_spec(self, name, path=None, target=None):
        if name not in HOOKS or not os.environ.get("KAPI_TEST_RECORDS"):
            return None
        hook = HOOKS.pop(name)
        for finder in sys.meta_path:
            spec = finder.find_spec(name, path, target) if hasattr(finder, "find_spec") else None
            if spec is not None:
                break
        else:
            return None
        # Only a loader of one file belongs to this module alone.
        if getattr(spec.loader, "name", None) == name:
            call_after_import(spec.loader, hook)
        return spec


def call_after_import(loader, hook):
    def exec_module(module):
        del loader.exec_module
        loader.exec_module(module)
        try:
            hook(module)
        except Exception:
            pass  # A version that Kapi does not know runs as it would without Kapi.

    loader.exec_module = exec_module


def install():
    sys.meta_path.insert(0, ImportWatcher())
