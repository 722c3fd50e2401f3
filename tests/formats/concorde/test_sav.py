import random
import struct
from contextlib import suppress

import pytest

from dpcutfinder.errors import InputError
from dpcutfinder.formats.concorde.sav import Basis, Row, SavedLp, decode_problem, encode_problem


def random_problem(seed, cities, size=8):
    rng = random.Random(seed)

    def runs():
        return tuple(sorted(rng.choices(range(cities), k=2 * rng.randint(1, 4))))

    sets = [runs() for _ in range(size)]
    dominoes = [(runs(), runs()) for _ in range(size)]
    rows = [
        Row(
            tuple(rng.choices(sets, k=rng.randint(1, 4))),
            tuple(rng.choices(dominoes, k=rng.choice([0, 1, 5]))),
            rng.randint(2, 99),
            tuple(rng.sample(range(cities), rng.randint(0, 5))),
            tuple((rng.randrange(cities), rng.randint(120, 130)) for _ in range(rng.randint(0, 3))),
        )
        for _ in range(rng.randint(0, size))
    ]
    edges = [
        (*rng.sample(range(cities), 2), rng.randrange(-(2**31), 2**31)) for _ in range(2 * size)
    ]
    basis = Basis(
        b"QSO\0", rng.choices(range(3), k=len(edges)), rng.choices(range(2), k=cities + len(rows))
    )
    bound = rng.choice([0.0, -1e30, rng.random(), rng.uniform(-1e9, 1e9)])
    return SavedLp("job", cities, edges, rows, bound, rng.choice([basis, None]))


@pytest.mark.parametrize("cities", [10, 15, 16, 17, 255, 256, 257, 3000])
def test_round_trip(cities):
    for seed in range(20):
        problem = random_problem(seed, cities)
        assert decode_problem(encode_problem(problem)) == problem


def test_round_trip_of_a_large_lp():
    problem = random_problem(1, 3000, size=5000)
    assert decode_problem(encode_problem(problem)) == problem


def test_bytes_worked_out_by_hand():
    domino = ((1, 1), (4, 5))
    row = Row(((1, 3),), (domino,) * 3, 10)
    data = encode_problem(SavedLp("job", 10, [(2, 9, 258)], [row], bound=-3.0))
    assert data[:5] == b"\1job\0"
    assert data[147:157].hex() == "0182c000000000000000"  # -0.75 * 2**2
    assert struct.unpack(">9i", data[189:225]) == (-1, 225, -1, 239, -1, -1, -1, -1, -1)
    assert data[225:] == bytes.fromhex(
        "01 0000000a 00000001 29 00000102"  # the edge
        "02 0000000a 00000001 1130"  # one set of one run
        "00000001 111145"  # one domino, though the cut has it three times
        "00000001 00000001 00000003 0000000a 47 00 00000000 00 00"
    )


def test_the_basis_of_an_unknown_solver_is_left_out():
    problem = SavedLp("job", 10, [(0, 1, 5)], [], basis=Basis(b"NEW\0", [1], [0] * 10))
    assert decode_problem(encode_problem(problem)).basis is None


def test_every_truncation_is_refused():
    data = encode_problem(random_problem(3, 20)._replace(basis=None))
    for size in range(len(data)):
        with pytest.raises(InputError):
            decode_problem(data[:size])


def test_damage_gives_a_problem_or_an_input_error():
    rng = random.Random(0)
    for seed in range(30):
        whole = encode_problem(random_problem(seed, 20))
        for _ in range(100):
            data, at = bytearray(whole), rng.randrange(129, len(whole))
            junk = rng.choice([rng.randbytes(1), rng.randbytes(9), b"\x7f\xff\xff\xff", bytes(4)])
            data[at : at + len(junk)] = junk
            with suppress(InputError):
                decode_problem(bytes(data))
