"""Prints the cost of a local check over warm keys, beside one SHA-256 of a key.

Usage: bench.py URL KEYS_FILE
"""

import json
import statistics
import sys
import time
from hashlib import sha256
from pathlib import Path

from keyhold import Keyhold

ROUNDS = 15
STRIDE = 50  # keys timed at once: few enough that most strides meet no call and no other thread
WITHIN = 120  # seconds


def main(url: str, keys_file: str) -> None:
    keys = Path(keys_file).read_text().split()
    checks: list[float] = []
    hashes: list[float] = []
    wanted = ROUNDS * max(len(keys) // STRIDE, 1)
    deadline = time.monotonic() + WITHIN
    with Keyhold(url, local=True) as client:
        while len(checks) < wanted:
            if time.monotonic() > deadline:
                sys.exit(f"too few checks were answered locally: {client.stats}")
            for first in range(0, len(keys), STRIDE):
                stride = keys[first : first + STRIDE]
                remote, began = client.stats.remote, time.perf_counter_ns()
                for key in stride:
                    if not client.verify(key).valid:
                        sys.exit("a key was refused")
                checked = time.perf_counter_ns()
                for key in stride:
                    sha256(key.encode()).digest()
                hashed = time.perf_counter_ns()
                if client.stats.remote == remote:
                    checks.append((checked - began) / len(stride))
                    hashes.append((hashed - checked) / len(stride))
    print(json.dumps({"check_ns": round(statistics.median(checks)), "sha256_ns": round(statistics.median(hashes))}))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
