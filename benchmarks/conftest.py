"""Times each piece of work beside its peer, and prints the ratios as Markdown."""

import os
import time
from collections import defaultdict

import pytest

from peakeq import _core

TABLES = defaultdict(list)


@pytest.fixture
def report():
    """report(table, **columns) adds a row to the summary."""
    return lambda table, **columns: TABLES[table].append(columns)


@pytest.fixture
def race(benchmark):
    """race(ours, *others) gives each one's best time for a call, in seconds.

    pytest-benchmark times the first. The others run between its rounds, so that all of them see
    the same spells of a shared machine.
    """

    def run(ours, *others, calls=1, rounds=30):
        def repeated(function):
            for _ in range(calls):
                function()

        times = [[] for _ in others]

        def between_rounds():
            for other, spans in zip(others, times, strict=True):
                other()  # each is timed with the caches as its own previous call left them
                start = time.perf_counter()
                repeated(other)
                spans.append(time.perf_counter() - start)
            ours()

        benchmark.pedantic(lambda: repeated(ours), setup=between_rounds, rounds=rounds)
        return [best / calls for best in (benchmark.stats["min"], *map(min, times))]

    return run


@pytest.fixture
def target(race, report):
    """target(work, peer, ours, theirs, floor, aim) races two calls and reports their ratio."""

    def run(work, peer, ours, theirs, floor, aim, table="Targets", **options):
        our_time, their_time = race(ours, theirs, **options)
        ratio = their_time / our_time
        verdict = "MISSED" if ratio < floor else "floor" if ratio < aim else "aim"
        report(
            table, work=work, against=peer, ratio=round(ratio, 2), floor=floor, aim=aim, met=verdict
        )

    return run


def pytest_terminal_summary(terminalreporter, config):
    write = terminalreporter.write_line
    for skipped in terminalreporter.stats.get("skipped", []):
        TABLES["Missing"].append({"row": skipped.head_line, "reason": skipped.longrepr[2]})
    cpu = config._benchmarksession.get_machine_info()["cpu"].get("brand_raw")
    write(f"\n{cpu}, {os.cpu_count()} cores, {_core.INSTRUCTION_SET} kernels")
    for title, rows in TABLES.items():
        write(f"\n{title}\n")
        for cells in [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]:
            write("| " + " | ".join(map(str, cells)) + " |")
