"""A cut or damaged mesh file is refused, and takes no more memory than its content needs."""

import json
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest
from samples import MESHES, read_content

from gle_fenicsx import InputError


def test_seeded_mutations_are_read_or_refused_under_a_memory_cap():
    script = Path(__file__).with_name("fuzzing.py")
    done = subprocess.run([sys.executable, script, "0", "80"], capture_output=True, timeout=200)
    assert done.returncode == 0, done.stderr.decode()
    outcomes = json.loads(done.stdout)["outcomes"]
    assert set(outcomes) - {"cut and intact"} == {"intact", "read", "refused", "cut and refused"}
    assert outcomes["refused"] > outcomes["read"]  # a moved node may leave a valid mesh


@pytest.mark.parametrize(
    ("name", "before"),
    [
        ("sector_tri_2_v22.msh", r"\$Nodes\n"),
        ("sector_tri_2_v22.msh", r"\$Elements\n"),
        ("sector_tri_2_v22_binary.msh", r"\$Nodes\n"),
        ("sector_tri_2_v22_binary.msh", r"\$Elements\n"),
        ("sector_tri_2_v22_parametric.msh", r"\$ParametricNodes\n"),
        ("sector_tri_2_v40.msh", r"\$Nodes\n"),
        ("sector_tri_2.msh", r"\$Entities\n"),
        ("sector_tri_2.msh", r"\$Nodes\n.*\n\d \d \d "),
        ("sector_tri_2.msh", r"\$Elements\n.*\n\d \d \d "),
        ("stored_format_2.xdmf", 'Dimensions="'),
    ],
)
def test_a_count_alone_allocates_nothing(name, before):
    pattern, content = f"({before})\\d+".encode(), (MESHES / name).read_bytes()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="announces"):
            read_content(name, re.sub(pattern, rb"\g<1>100000000", content, count=1))
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
