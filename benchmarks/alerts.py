"""How soon a file of simulated Rubin alerts gives its first verdict, and how fast the rest.

python -m benchmarks.alerts [--alerts N] [--compare N] [--jobs N]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

import psutil

from translient_gui.formats.alerts import alert_addresses, read_alert
from translient_gui.pipelines.alert import compare_alert
from translient_gui.pipelines.alert_run import each_alert
from translient_gui.stats.tiles import cores

FIRST = """
import sys
from translient_gui.formats.alerts import alert_addresses
from translient_gui.pipelines.alert import compare_alert
assert compare_alert(next(alert_addresses(sys.argv[1:]))).central.verdict
"""


def is_listed(address):
    return compare_alert(address).central.listed


def write(path, count):
    """Transients, variables and dipoles in turn."""
    from tests.alert_packets import rubin_packet, write_rubin

    kinds = [(0, 9e3, 0), (1e5, 1.2e5, 0), (1e5, 1e5, 0.5)] * 10
    packets = [rubin_packet(ref, new, n, shift) for n, (ref, new, shift) in enumerate(kinds, 1)]
    write_rubin(path, islice(cycle(packets), count))


def family():
    return [psutil.Process(), *psutil.Process().children(recursive=True)]


def megabytes():
    return sum(process.memory_info().rss for process in family()) / 1e6


def processor_seconds():
    return sum(sum(process.cpu_times()[:2]) for process in family())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alerts", type=int, default=10_000, help="in the file")
    parser.add_argument("--compare", type=int, default=10_000, help="how many to work through")
    parser.add_argument("--jobs", type=int, default=cores())
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "alerts.avro", options.alerts)
        print(f"{options.alerts:,} alerts, {path.stat().st_size / 1e6:.0f} MB")
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", FIRST, path], check=True)
        print(f"First verdict of a new process: {time.perf_counter() - start:.2f} s (target 2)")
        print(f"Its processor time: {sum(psutil.Process().cpu_times()[2:4]):.2f} s")
        start = time.perf_counter()
        addresses = list(alert_addresses([path]))
        print(f"Indexing the file: {time.perf_counter() - start:.2f} s")
        start = time.perf_counter()
        for address in (sample := addresses[:: -len(addresses) // 20]):
            read_alert(address)
        print(f"Reading any one: {1e3 * (time.perf_counter() - start) / len(sample):.1f} ms")

        # From a quarter of the way on, when the workers have started.
        last, marks = min(options.compare, options.alerts), []
        for done, listed in enumerate(each_alert(is_listed, addresses[:last], options.jobs), 1):
            assert listed
            if done in (last // 4, last):
                marks.append((done, time.perf_counter(), processor_seconds(), megabytes()))
        count, seconds, processor, _ = (b - a for a, b in zip(*marks, strict=True))
        print(f"{count / seconds:.1f} alerts a second in {options.jobs} processes (target 50)")
        print(f"Processor time: {1e3 * processor / count:.0f} ms an alert")
        print(f"Memory, early and late: {marks[0][3]:.0f} and {marks[1][3]:.0f} MB")


if __name__ == "__main__":
    main()
