"""A pytest plugin that records each test, and lets the run go on after failures."""
import os

from _kapi_recorder import Recorder, claim_capture

SEVERITY = ["passed", "skipped", "failed"]
ALL_RAN = (0, 1, 5)


def describe(report):
    crash = getattr(getattr(report.longrepr, "reprcrash", None), "message", "")
    return "\n".join(filter(None, [crash[:1500], str(report.longrepr)[-2400:]])) or "failed"


class Plugin:
    def __init__(self, folder):
        self.folder = folder
        self.recorder = None
        self.running = {}
        self.started = 0
        self.finished = False

    def pytest_sessionstart(self, session):
        config = session.config
        if getattr(config.option, "collectonly", False):
            return
        self.root = str(getattr(config, "rootpath", None) or config.rootdir)
        self.recorder = Recorder(self.folder, "pytest")

    def record(self, nodeid, status, message="", load_failure=False):
        file, _, name = nodeid.partition("::")
        if self.recorder:
            self.recorder.test(os.path.join(self.root, file), [name] if name else [], status, message, load_failure)

    def pytest_collectreport(self, report):
        if report.failed:
            self.record(report.nodeid, "failed", str(report.longrepr), load_failure=True)
        elif report.skipped:
            self.record(report.nodeid, "skipped")

    def pytest_runtest_logreport(self, report):
        if report.outcome not in SEVERITY:
            self.running.pop(report.nodeid, None)  # A plugin will run this test again.
            return
        if report.when not in ("setup", "call", "teardown"):
            self.recorder.error("%s crashed its worker: %s" % (report.nodeid, report.longrepr))
            return self.record(report.nodeid, "failed", str(report.longrepr))
        if type(report).__name__ in ("SubtestReport", "SubTestReport"):
            if report.failed:
                self.record("%s %s" % (report.nodeid, subtest_name(report)), "failed", describe(report))
                self.running[report.nodeid] = ("failed", self.running.get(report.nodeid, ("", ""))[1])
            return
        self.started += report.when == "setup"
        status, message = self.running.pop(report.nodeid, ("passed", ""))
        status = max(status, report.outcome, key=SEVERITY.index)
        only_by_subtests = isinstance(report.longrepr, str) and " failed subtest" in report.longrepr
        if report.failed and (message or only_by_subtests):
            self.recorder.covered()
        if report.failed and not only_by_subtests:
            message = (message + "\n" + describe(report)).strip()
        if report.when != "teardown":
            self.running[report.nodeid] = (status, message)
        elif message or status != "failed":  # Otherwise only its subtests failed.
            self.record(report.nodeid, status, message)

    def pytest_internalerror(self, excrepr):
        if self.recorder:
            self.recorder.error("pytest crashed: %s" % excrepr)

    def pytest_sessionfinish(self, session, exitstatus):
        if not self.recorder:
            return
        for nodeid in self.running:
            self.recorder.error("%s never finished." % nodeid)
        stopped = session.shouldstop or getattr(session, "shouldfail", False)
        if stopped or int(exitstatus) not in ALL_RAN:
            self.recorder.error("pytest stopped early: %s" % (stopped or "exit code %d" % exitstatus))
        elif self.started < session.testscollected:
            self.recorder.error("pytest ran only %d of %d tests." % (self.started, session.testscollected))
        self.finished = True


def subtest_name(report):
    describe_subtest = getattr(report, "_sub_test_description", None) or report.sub_test_description
    return describe_subtest()


def run_past_failures(config):
    config.option.maxfail = 0
    config.option.continue_on_collection_errors = True
    # The workers of pytest-xdist parse the command line again.
    if getattr(config.option, "numprocesses", None) and hasattr(config, "invocation_params"):
        args = list(config.invocation_params.args)
        args.insert(args.index("--") if "--" in args else len(args), "--maxfail=0")
        object.__setattr__(config.invocation_params, "args", tuple(args))


def attach(module):
    prepare = module._prepareconfig

    def prepare_with_plugin(*args, **options):
        folder = claim_capture()
        if not folder:
            return prepare(*args, **options)
        try:
            config = prepare(*args, **options)
        except module.ConftestImportFailure as error:
            record_conftest_failure(folder, error)
            raise
        run_past_failures(config)
        plugin = Plugin(folder)
        config.pluginmanager.register(plugin, "kapi-test-results")
        record_exit(config, plugin)
        return config

    module._prepareconfig = prepare_with_plugin


def record_exit(config, plugin):
    """Plugins such as pytest-cov change the outcome late, so it is read when everything else is done."""

    def end():
        session = config.pluginmanager.get_plugin("session")
        if plugin.finished:
            plugin.recorder.end(getattr(session, "exitstatus", 0) == 1)

    config.add_cleanup(end)


def record_conftest_failure(folder, error):
    import traceback

    recorder = Recorder(folder, "pytest")
    cause = error.__cause__ or error
    message = "".join(traceback.format_exception_only(type(cause), cause))
    recorder.test(str(error.path), [], "failed", message, load_failure=True)
    recorder.error("pytest ran no test, because a conftest.py did not load.")
    recorder.end(True)
