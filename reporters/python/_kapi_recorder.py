"""Writes what one runner process reports, as JSON lines. src/checks/runners/records.ts has the format."""
import os
import time

MAX_MESSAGE = 8000
OWN_VARIABLES = ("KAPI_TEST_ADDED", "KAPI_TEST_RECORDS", "KAPI_TEST_NODE")


def added_variables():
    import json

    return json.loads(os.environ.get("KAPI_TEST_ADDED", "{}"))


def claim_capture():
    """Returns the folder for records, once. A runner that a test starts, here or in a child, then finds none."""
    folder = os.environ.get("KAPI_TEST_RECORDS")
    for name, added in added_variables().items():
        separator = added["separator"]
        value = separator + os.environ.get(name, "") + separator
        for part in added["parts"]:
            value = value.replace(separator + part + separator, separator)
        if value[1:-1]:
            os.environ[name] = value[1:-1]
        else:
            os.environ.pop(name, None)
    for name in OWN_VARIABLES:
        os.environ.pop(name, None)
    return folder


def keep_capture_in_children(_module):
    import subprocess

    here = globals()["FOLDER"]  # Set by sitecustomize.py.
    start = subprocess.Popen.__init__

    def start_with_capture(self, *args, **options):
        if options.get("env") is not None and os.environ.get("KAPI_TEST_RECORDS"):
            env = dict(options["env"])
            env.update((name, os.environ[name]) for name in OWN_VARIABLES if name in os.environ)
            env["PYTHONPATH"] = os.pathsep.join(filter(None, [here, env.get("PYTHONPATH")]))
            options["env"] = env
        start(self, *args, **options)

    subprocess.Popen.__init__ = start_with_capture


class Recorder:
    def __init__(self, folder, runner):
        import json

        # Tests may replace these.
        self._encode, self._write_bytes, self._getpid = json.JSONEncoder().encode, os.write, os.getpid
        self._pid = os.getpid()
        name = "%020d-%d.jsonl" % (time.monotonic() * 1e9, self._pid)
        try:
            self._descriptor = os.open(os.path.join(folder, name), os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        except OSError:
            self._descriptor = -1
        self._write(type="start", runner=runner)

    def _write(self, **record):
        if self._getpid() != self._pid:
            return  # A fork's results reach the parent's runner, which records them.
        known = {key: value for key, value in record.items() if value is not None}
        try:
            self._write_bytes(self._descriptor, (self._encode(known) + "\n").encode())
        except OSError:
            pass  # The tests must go on. Kapi notices the missing end record.

    def test(self, file, names, status, message="", load_failure=False):
        # Python puts the cause at the end of a traceback.
        message = message[-MAX_MESSAGE:]
        self._write(type="test", file=file, names=names, status=status, message=message, loadFailure=load_failure)

    def error(self, message):
        self._write(type="error", message=message[-MAX_MESSAGE:])

    def covered(self):
        self._write(type="covered")

    def end(self, failed):
        self._write(type="end", failed=bool(failed))
