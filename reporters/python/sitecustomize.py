"""PYTHONPATH loads this into every Python process of a check. It does nothing until a test runner is imported.

PYTEST_PLUGINS would be simpler, but pytest fails when a project replaces PYTHONPATH and the plugin is not found.
"""
import os
import sys


def _start():
    here = os.path.dirname(os.path.abspath(__file__))
    try:
        if sys.version_info >= (3, 6) and os.environ.get("KAPI_TEST_RECORDS"):
            # Kapi's own folder may be read-only or shared.
            previous, sys.dont_write_bytecode = sys.dont_write_bytecode, True
            try:
                import _kapi_hooks
            finally:
                sys.dont_write_bytecode = previous
            _kapi_hooks.install()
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
