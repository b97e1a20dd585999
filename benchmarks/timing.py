import statistics
import time


def seconds(work, repeats=1):
    """The median time, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def report(name, ratio, details):
    print(f"{name} {ratio:.2f} {details}", flush=True)
