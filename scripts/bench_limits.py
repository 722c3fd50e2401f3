"""`verify`'s processor time and memory on small files that are made to exhaust it.

    python scripts/bench_limits.py [CASE ...]

Each must get a verdict or a refusal within 30 s and 2 GB.
"""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from itertools import combinations, islice
from pathlib import Path

import numpy as np

from dpcutfinder import Instance, write_instance

MILLION = 10**6
SUBTOUR = '{"handle":[0,1],"dominoes":[]}'


def times(text, count):
    return ",".join([text] * count)


def duals(n, degree=0, cuts="", denominator=1, more=""):
    return (
        f'{{"denominator":{denominator},"degrees":[{times(str(degree), n)}],"cuts":[{cuts}]{more}}}'
    )


def on_all(count, y=1):
    return ",".join(f"[{k},{y}]" for k in range(count))


def chain(branch, count, leaf):
    """Each branch is the first child of the one before."""
    return f"{times(branch, count)},{times(leaf, count + 1)}"


def moved(count):
    return times('{"like":0,"moves":[]}', count)


def scattered_cut(n):
    return json.dumps({"handle": list(range(0, n, 2)), "dominoes": []})


def wide_sum():
    bits = [[v for v in range(1000) if v >> bit & 1] for bit in range(10)]
    return json.dumps({"terms": [], "sets": bits, "divisor": 1, "parity": []})


def sum_of(terms):
    return f'{{"terms":[{terms}],"sets":[],"divisor":1,"parity":[]}}'


def low(n):
    """Duals that rule out no edge."""
    return duals(n).replace('"degrees":[0', '"degrees":[-1000000000000')


def distinct_branches(n, count):
    return ",".join(f'{{"branch":[{u},{v}]}}' for u, v in islice(combinations(range(n), 2), count))


BRANCH, ON_SET = '{"branch":[0,1]}', '{"branch":{"set":[0,1]}}'
NEST = f',"nest":{{"order":{list(range(5))},"levels":[0,0,0,0]}}'
# By name: the cities, and the parts of the certificate that are not plain.
CASES = {
    "chain": (12, lambda n: {"duals": low(n), "tree": chain(BRANCH, 200_000, duals(n))}),
    "set-chain": (12, lambda n: {"duals": low(n), "tree": chain(ON_SET, 200_000, duals(n))}),
    "nest-leaves": (
        5,
        lambda n: {"duals": low(n), "tree": chain(ON_SET, 10**5, duals(n, more=NEST))},
    ),
    "long-chain": (3, lambda n: {"tree": times(BRANCH, 2_500_000)}),
    "leaves": (
        1000,
        lambda n: {
            "duals": low(n),
            "tree": distinct_branches(n, 10**4) + "," + times(duals(n), 10**4 + 1),
        },
    ),
    "repeated-dual": (
        12,
        lambda n: {"cuts": SUBTOUR, "duals": duals(n, 0, times("[0,1]", 20 * MILLION))},
    ),
    "fewer-duals": (
        12,
        lambda n: {"cuts": SUBTOUR, "duals": duals(n, 0, times("[0,999]", 8 * MILLION))},
    ),
    "ignored-values": (12, lambda n: {"ignored": times("0", 60 * MILLION)}),
    "fewer-values": (12, lambda n: {"ignored": times("9" * 18, 22 * MILLION)}),
    "fractions": (12, lambda n: {"ignored": times("1e-320", 27 * MILLION)}),
    "long-numbers": (12, lambda n: {"ignored": times("9" * 4200, 120_000)}),
    "lists": (12, lambda n: {"ignored": times("[[[[0]]]]", 4 * MILLION)}),
    "objects": (12, lambda n: {"ignored": times("{}", 5_900_000)}),
    "keys": (
        12,
        lambda n: {"ignored": "{" + ",".join(f'"{k}":999' for k in range(4_500_000)) + "}"},
    ),
    "wide-string": (12, lambda n: {"ignored": '"\\ud83d\\ude00' + "a" * 210 * MILLION + '"'}),
    "wide-text": (12, lambda n: {"ignored": '"\U0001f600\xa0"' + " " * 114 * MILLION}),
    "late-fault": (12, lambda n: {"duals": duals(n, 0, times("[0,1]", 8 * MILLION) + ",[0,null]")}),
    "cuts": (12, lambda n: {"cuts": times(SUBTOUR, 1_600_000)}),
    "priced-cuts": (
        10_000,
        lambda n: {"cuts": times(SUBTOUR, 200_000), "duals": duals(n, 9**9, on_all(200_000))},
    ),
    "dominoes": (
        12,
        lambda n: {"cuts": f'{{"handle":[],"dominoes":[{times("[[0],[1]]", 4_000_001)}]}}'},
    ),
    "fewer-dominoes": (
        10_000,
        lambda n: {
            "cuts": f'{{"handle":[],"dominoes":[{times("[[0],[1]]", 50_001)}]}}',
            "duals": duals(n, 9**9, "[0,1]"),
        },
    ),
    "moves": (10_000, lambda n: {"cuts": f"{scattered_cut(n)},{moved(300_000)}"}),
    "priced-moves": (
        10_000,
        lambda n: {
            "cuts": f"{scattered_cut(n)},{moved(5000)}",
            "duals": duals(n, 0, on_all(5000, 999)),
        },
    ),
    "terms": (12, lambda n: {"cuts": f"{SUBTOUR},{sum_of(times('0', 200_000))}"}),
    "tables": (1000, lambda n: {"cuts": f"{wide_sum()},{times(sum_of('0'), 5000)}"}),
    "rows": (
        1000,
        lambda n: {
            "cuts": f"{scattered_cut(n)},{moved(5000)}",
            "duals": low(n),
            "tree": duals(n, 0, on_all(5000)),
        },
    ),
    "zero-duals": (10_000, lambda n: {"lower_bound": 10**7, "tree": chain(BRANCH, 1, duals(n))}),
    "live-edges": (5500, lambda n: {"duals": low(n), "tree": chain(ON_SET, 99, duals(n, 10**6))}),
    "negative-edges": (100_000, lambda n: {"duals": duals(n, 10**7)}),
    "on-a-sphere": (30_000, lambda n: {"duals": duals(n, 10**8)}),
    "large-numbers": (10_000, lambda n: {"duals": duals(n, 2**63 - 1)}),
}


def write_folder(folder, n, norm, parts):
    points = np.random.default_rng(0).integers(10**6, size=(n, 2)) / (2e4 if norm == "GEOM" else 1)
    instance = Instance("hostile", norm, np.arange(1, n + 1), points)
    write_instance(instance, folder / "instance.tsp")
    plain = {"lower_bound": 0, "cuts": "", "duals": duals(n), "tree": "", "ignored": ""}
    text = (
        '{{"format":"dpcutfinder certificate","version":3,"lower_bound":{lower_bound},'
        '"instance":{{"scale":1,"fingerprint":"{fingerprint}"}},'
        '"cuts":[{cuts}],"duals":{duals},"tree":[{tree}],"ignored":[{ignored}]}}'
    ).format(fingerprint=instance.fingerprint, **plain | parts)
    (folder / "certificate.json").write_bytes(gzip.compress(text.encode(), 1))


def main(names):
    for name in names or CASES:
        with tempfile.TemporaryDirectory() as folder:
            # A child's peak counts what its parent holds, so the files are made in another.
            subprocess.run([sys.executable, __file__, "--write", name, folder], check=True)
            size = Path(folder, "certificate.json").stat().st_size
            command = [sys.executable, "-m", "dpcutfinder", "verify", folder]
            with subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
            ) as child:
                said = child.stdout.read().decode().splitlines()[-1].rpartition(".json")[2]
                _, status, usage = os.wait4(child.pid, 0)
        seconds, code = usage.ru_utime + usage.ru_stime, os.waitstatus_to_exitcode(status)
        cost = f"{size / 1e6:5.2f} MB {seconds:5.1f} s {usage.ru_maxrss / 1e6:5.2f} GB"
        print(f"{name:15} {cost}  exit {code}  {said[:70]}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        cities, parts_of = CASES[sys.argv[2]]
        norm = "GEOM" if sys.argv[2] == "on-a-sphere" else "EUC_2D"
        write_folder(Path(sys.argv[3]), cities, norm, parts_of(cities))
    else:
        main(sys.argv[1:])
