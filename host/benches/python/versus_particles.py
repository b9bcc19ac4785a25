"""Times resir and Python's `particles` in turns on the same weights.

Needs `pip install particles`. Both read f64 weights and write 64-bit indices.
`particles` gets its best case: the weights are already normalised, and numba has
already compiled.
"""

import statistics
import subprocess
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from particles import resampling

SCHEMES = ("systematic", "stratified", "multinomial", "residual", "ssp")
SIZES = (1024, 16_384, 1 << 20)
ROUNDS = 15


def make_weights(size: int) -> NDArray[np.float64]:
    """Enough log-normal vectors that no branch predictor can learn them."""
    shape = (max(2, (1 << 18) // size), size)
    weights = np.random.default_rng(0).lognormal(size=shape)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def time_particles(scheme: str, weights: NDArray[np.float64]) -> float:
    """Seconds to resample each vector once."""
    resample = resampling.rs_funcs[scheme]
    vectors, size = list(weights), weights.shape[1]
    resample(vectors[-1], size)
    start = time.perf_counter()
    for vector in vectors:
        resample(vector, size)
    return time.perf_counter() - start


def time_resir(
    stopwatch: subprocess.Popen[bytes], scheme: str, weights: NDArray[np.float64]
) -> float:
    """The same, by asking `stopwatch.rs`."""
    assert stopwatch.stdin and stopwatch.stdout
    vectors, size = weights.shape
    stopwatch.stdin.write(f"{scheme} {size} {vectors}\n".encode() + weights.tobytes())
    stopwatch.stdin.flush()
    return float(stopwatch.stdout.readline())


def main() -> None:
    """Prints a Markdown table of the median ns per weight, and the median ratio."""
    inputs = {size: make_weights(size) for size in SIZES}
    rounds: dict[tuple[str, int], list[tuple[float, float]]] = {
        (scheme, size): [] for scheme in SCHEMES for size in SIZES
    }
    with subprocess.Popen(
        ["cargo", "bench", "--quiet", "--bench", "stopwatch"],
        cwd=Path(__file__).parent,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as stopwatch:
        for _ in range(ROUNDS):
            for (scheme, size), times in rounds.items():
                ours = time_resir(stopwatch, scheme, inputs[size])
                times.append((ours, time_particles(scheme, inputs[size])))

    print("| scheme | N = n | resir | particles | ratio |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for (scheme, size), times in rounds.items():
        ours, theirs = np.median(times, axis=0) * 1e9 / inputs[size].size
        ratio = statistics.median(b / a for a, b in times)
        print(f"| {scheme} | {size} | {ours:.2f} | {theirs:.1f} | {ratio:.1f} |")


if __name__ == "__main__":
    main()
