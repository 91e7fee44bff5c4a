"""Records the results of unittest's text runner, which Django's runner also uses."""
import os
import sys

from _kapi_recorder import Recorder, claim_capture

STATUS = {
    "addSuccess": "passed",
    "addFailure": "failed",
    "addError": "failed",
    "addUnexpectedSuccess": "failed",
    "addSkip": "skipped",
    "addExpectedFailure": "skipped",
}


def file_of(test):
    case = getattr(test, "test_case", test)
    doctest = getattr(case, "_dt_test", None)
    if doctest is not None:
        return doctest.filename
    module = type(case).__module__
    file = None if module.startswith("unittest.") else getattr(sys.modules.get(module), "__file__", None)
    return file and os.path.abspath(file)


def record(recorder, result, test, status, error):
    message = result._exc_info_to_string(error, test) if status == "failed" and error else ""
    kind = type(test).__name__
    if kind == "_FailedTest":
        module = test._testMethodName
        file = os.path.abspath(module.replace(".", os.sep) + ".py")
        file, names = (file, []) if os.path.exists(file) else (None, [module])
        recorder.test(file, names, status, message, load_failure=True)
    elif kind == "_ErrorHolder" and status == "failed":
        # A failed setUpClass or setUpModule takes its tests with it.
        recorder.error("%s failed: %s" % (test.id(), message))
    else:
        file = file_of(test)
        module = type(getattr(test, "test_case", test)).__module__ + "."
        name = test.id()
        recorder.test(file, [name[len(module) :] if file and name.startswith(module) else name], status, message)


def listen(recorder, result):
    def wrap(method, outcome_of):
        original = getattr(result, method)

        def add(*args):
            try:
                outcome = outcome_of(*args)
                if outcome:
                    record(recorder, result, *outcome)
            except Exception as error:
                recorder.error("Could not read a result of unittest: %r" % error)
            return original(*args)

        setattr(result, method, add)

    for method, status in STATUS.items():
        wrap(method, lambda test, error=None, status=status: (test, status, error))
    wrap("addSubTest", lambda _test, subtest, error: error and (subtest, "failed", error))
    return result


def attach(module):
    run = module.TextTestRunner.run

    def run_and_record(runner, suite):
        folder = claim_capture() or state.get("folder")
        if not folder or state.get("running"):
            return run(runner, suite)
        state.update(folder=folder, running=True)
        recorder = Recorder(folder, "unittest")
        make_result = runner._makeResult
        runner._makeResult = lambda: listen(recorder, make_result())
        runner.failfast = False
        if getattr(suite, "failfast", False):
            suite.failfast = False  # Django's parallel suite has a copy.
        try:
            result = run(runner, suite)
        finally:
            state["running"] = False
            del runner._makeResult
        if result.shouldStop:
            recorder.error("unittest stopped early.")
        recorder.end(not result.wasSuccessful())
        return result

    # A script may run several suites in turn. One that runs inside another belongs to a test.
    state = {}
    module.TextTestRunner.run = run_and_record
