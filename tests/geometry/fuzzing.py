"""Read seeded mutations of the project's mesh files, under a cap on memory.

    python tests/geometry/fuzzing.py SEED MUTATIONS_OF_EACH_FILE

It writes them into the current folder, and prints what became of them as JSON.
"""

import json
import random
import re
import resource
import shutil
import sys
import time
import warnings
from collections import Counter
from pathlib import Path

from samples import MESHES, is_same

from gle_fenicsx import InputError
from gle_fenicsx.geometry.mesh_file import read_mesh
from gle_fenicsx.geometry.pieces import unfused_pieces

SPARE_MEMORY = 300 * 2**20
COUNTS = [0, -1, 1, 7, 10**8, 2**31 - 1, -(2**31), 2**40, 2**62, 2**63 - 1]
WORDS = [*map(str, COUNTS), "9" * 30, "nan", "inf", "1e308", "0.5", "", "x"]


def cut(content, rng):
    return content[: rng.randrange(len(content.rstrip()))]


def flip(content, rng):
    at = rng.randrange(len(content))
    return content[:at] + bytes([content[at] ^ 1 << rng.randrange(8)]) + content[at + 1 :]


def move(content, rng):
    """Drop a stretch, or repeat it."""
    start = rng.randrange(len(content))
    return content[:start] + content[max(0, start + rng.randint(-200, 200)) :]


def _header(content, rng):
    """Counts follow the start of a section, or the name of an attribute."""
    return rng.choice([0, *(mark.end() for mark in re.finditer(rb'\$(?!End)\w+\n|="', content))])


def change_word(content, rng):
    start = rng.choice([_header(content, rng), rng.randrange(len(content))])
    numbers = list(re.finditer(rb"-?\d[\d.e-]*", content[start : start + 60])) or [None]
    if (number := rng.choice(numbers)) is None:
        return content
    word = rng.choice(WORDS).encode()
    return content[: start + number.start()] + word + content[start + number.end() :]


def change_binary_count(content, rng):
    at, size = _header(content, rng) + 4 * rng.randrange(16), rng.choice([4, 8])
    count = rng.choice(COUNTS).to_bytes(8, "little", signed=True)
    return content[:at] + count[:size] + content[at + size :]


def outcome(path, original):
    try:
        mesh = read_mesh(path)
    except InputError as error:
        return "out of memory" if "memory" in str(error) else "refused"
    unfused_pieces(mesh)
    return "intact" if is_same(mesh, original) else "read"


def cap_memory():
    if (sizes := Path("/proc/self/statm")).exists():
        cap = int(sizes.read_text().split()[0]) * resource.getpagesize() + SPARE_MEMORY
        resource.setrlimit(resource.RLIMIT_AS, (cap, resource.getrlimit(resource.RLIMIT_AS)[1]))


def fuzz(seed, count):
    sources = [path for path in sorted(MESHES.iterdir()) if path.suffix in (".msh", ".xdmf", ".h5")]
    sources = [path for path in sources if path.stat().st_size < 16_000]
    sources.remove(MESHES / "block_hexprism_2.msh")  # refused as it is
    for source in sources:
        shutil.copyfile(source, source.name)
    unfused_pieces(read_mesh(Path("converted.xdmf")))  # libraries load before the cap
    cap_memory()
    outcomes, slowest = Counter(), 0.0
    for source in sources:
        content, path = source.read_bytes(), Path(source.name)
        main = path.with_suffix(".xdmf") if path.suffix == ".h5" else path
        rng, original = random.Random(f"{seed} {path}"), read_mesh(main)
        for _ in range(count):
            mutation = rng.choice([cut, flip, move, change_word, change_word, change_binary_count])
            path.write_bytes(mutation(content, rng))
            began = time.process_time()
            result = outcome(main, original)
            slowest = max(slowest, time.process_time() - began)
            outcomes[f"cut and {result}" if mutation is cut else result] += 1
        path.write_bytes(content)
    return {"outcomes": outcomes, "slowest": slowest}


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    print(json.dumps(fuzz(*map(int, sys.argv[1:]))))
