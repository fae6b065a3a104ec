"""Make small wrong edits in the core, one at a time, and count how many the quick tests catch.

Each is tried in a forked process, on the tests that reach its function, the quickest first. Those
that change none of the probing runs are counted apart: some of them change nothing at all.
"""

import argparse
import contextlib
import cProfile
import hashlib
import io
import multiprocessing
import pkgutil
import random
import signal
import sys
import time
from collections import Counter
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest

from tests.mutants import probes
from tests.mutants.edits import FOLDERS, ROOT, every_edit, our_namespaces

TESTS = (*FOLDERS, "wiring", "scheduling", "released/test_folder.py")
SAME = "change no probe"
PATIENCE_S = 60  # beyond five times a test's usual time, after which an edit is taken to hang


def forked(work):
    """What it returns in a process of its own; None if it fails or hangs."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def child():
        sys.stdout = sys.stderr = io.StringIO()
        with contextlib.suppress(Exception):
            sender.send(work())

    process = context.Process(target=child)
    process.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        return None
    finally:
        process.join()


def traced(work):
    """What it returns, and the functions that it calls."""
    with cProfile.Profile(builtins=True) as profile:
        answer = work()
    calls = (entry.code for entry in profile.getstats())
    return answer, {name for name in map(name_of, calls) if name}


def name_of(code):
    """A kernel that is called by its entry point counts as a built-in, which has only a text."""
    if isinstance(code, str):
        return ".".join(code.rstrip(">").split(".")[-2:]) if " netsim." in code else None
    return f"{Path(code.co_filename).stem}.{code.co_name}" if "netsim" in code.co_filename else None


class Hunt:
    """A pytest plug-in that takes the place of the usual run."""

    def __init__(self, edits, count):
        self.edits, self.count, self.verdicts = edits, count, Counter()

    def pytest_runtestloop(self, session):
        session.config.pluginmanager.unregister(name="terminalreporter")
        self.probes = {n: traced(partial(probes.digest, n)) for n in probes.NUMBERS}
        for names in our_namespaces():  # what was worked out before an edit would hide it
            for value in list(names.values()):
                getattr(value, "cache_clear", lambda: None)()
        self.tests = self.surveyed(session)
        for edit in self.edits:
            if sum(n for (effect, _), n in self.verdicts.items() if effect != SAME) == self.count:
                break
            reach = {name_of(function.__code__) for function in edit.affected()}
            effect = forked(partial(self.effect, edit, reach)) or "crash a run"
            verdict = "MISSED" if forked(partial(self.survives, edit, reach)) else "caught"
            self.verdicts[effect, verdict] += 1
            print(f"{verdict} {effect:15} {edit}", flush=True)
        return True

    def surveyed(self, session):
        """Each test with its time and its calls, the quickest first. Pytest's cache keeps those."""
        source = hashlib.sha256(b"".join(map(Path.read_bytes, sorted(ROOT.glob("netsim/**/*.py")))))
        tests = []
        for file in dict.fromkeys(item.path for item in session.items):
            items = [item for item in session.items if item.path == file]
            key = "mutants/" + hashlib.sha256(source.digest() + file.read_bytes()).hexdigest()
            known = session.config.cache.get(key, None) or forked(partial(survey, items))
            if not known:
                pytest.exit(f"{file} fails without any edit: run `make test` first.")
            session.config.cache.set(key, known)
            for item, (seconds, calls) in zip(items, known, strict=True):
                tests.append((seconds, item, set(calls)))
        return sorted(tests, key=lambda test: test[0])

    def effect(self, edit, reach):
        edit.apply()
        for number, (right, calls) in self.probes.items():
            signal.alarm(PATIENCE_S)
            if calls & reach and probes.digest(number) != right:
                return "change a result"
        return SAME

    def survives(self, edit, reach):
        edit.apply()
        for seconds, item, calls in self.tests:
            signal.alarm(PATIENCE_S + round(5 * seconds))
            if calls & reach and not passes(item):
                return False
        return True


def passes(item):
    item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
    return not item.session.testsfailed


def survey(items):
    found = []
    for item in items:
        started = time.process_time()
        passed, calls = traced(partial(passes, item))
        if not passed:
            return None
        found.append((time.process_time() - started, sorted(calls)))
    return found


def main():
    parser = argparse.ArgumentParser("python -m tests.mutants", description=__doc__)
    parser.add_argument("--count", type=int, default=60, help="of edits that change a result")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6), help="default: fresh")
    parser.add_argument("--only", nargs="+", metavar="FILE:LINE", help="the edits of these lines")
    options, edits = parser.parse_args(), list(every_edit())
    print(f"Seed {options.seed}: {len(edits):,} possible edits", flush=True)
    random.Random(options.seed).shuffle(edits)
    if options.only:
        edits = [edit for edit in edits if str(edit).split()[0].endswith(tuple(options.only))]
    for folder in FOLDERS:
        for module in pkgutil.walk_packages([ROOT / "netsim" / folder], f"netsim.{folder}."):
            import_module(module.name)
    hunt = Hunt(edits, options.count)
    status = pytest.main(
        ["-qs", "--tb=no", "-pno:faulthandler", *(str(ROOT / "tests" / name) for name in TESTS)],
        [hunt],
    )
    for effect in sorted({effect for effect, _ in hunt.verdicts}):
        caught, missed = hunt.verdicts[effect, "caught"], hunt.verdicts[effect, "MISSED"]
        print(f"Of {caught + missed} edits that {effect}, the tests catch {caught}.")
    sys.exit(status)


if __name__ == "__main__":
    main()
