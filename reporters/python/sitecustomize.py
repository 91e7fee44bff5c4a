"""PYTHONPATH loads this into every Python process of a check. It does nothing until a test runner is imported.

PYTEST_PLUGINS would be simpler, but pytest fails when a project replaces PYTHONPATH and the plugin is not found.
"""
import os
import sys


def _load(folder, name):
    """coverage.py skips code whose file name is in angle brackets. Imported, it would count in the project's total."""
    module = sys.modules[name] = type(sys)(name)
    module.FOLDER = folder
    with open(os.path.join(folder, name + ".py"), "rb") as source:
        exec(compile(source.read(), "<%s>" % name, "exec"), module.__dict__)


def _start():
    here = os.path.dirname(os.path.abspath(__file__))
    try:
        if sys.version_info >= (3, 6) and os.environ.get("KAPI_TEST_RECORDS"):
            for name in ("_kapi_recorder", "_kapi_pytest", "_kapi_unittest", "_kapi_hooks"):
                _load(here, name)
            sys.modules["_kapi_hooks"].install()
    finally:
        sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != here]
    # This file hides the sitecustomize of the project or of the system, which must still run.
    this = sys.modules.pop("sitecustomize")
    try:
        import sitecustomize  # noqa: F401
    except ImportError as error:
        sys.modules["sitecustomize"] = this
        if "sitecustomize" not in str(error):
            raise


_start()
