"""The project's own mesh files, and small ones that a test writes."""

from pathlib import Path

from gle_fenicsx.geometry.mesh_file import read_mesh

ROOT = Path(__file__).parents[2]
MESHES = ROOT / "tests/data/meshes"
RING, DISK = ROOT / "tests/data/ring.msh", ROOT / "gle_fenicsx/cases/disk.msh"
HOLE = ROOT / "demos/hole.msh"


def read_content(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_mesh(Path(name))


def gmsh_text(points, elements, names=()):
    """Format 2.2. An element is its type, its group and its nodes, which count from 1."""

    def section(title, rows):
        lines = [" ".join(map(str, row)) for row in rows]
        return "\n".join([f"${title}", str(len(lines)), *lines, f"$End{title}\n"])

    nodes = [(tag, *point, *[0] * (3 - len(point))) for tag, point in enumerate(points, 1)]
    rows = [(tag, kind, 2, group, 1, *rest) for tag, (kind, group, *rest) in enumerate(elements, 1)]
    return (
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        + section("PhysicalNames", names)
        + section("Nodes", nodes)
        + section("Elements", rows)
    )


def is_same(a, b):
    def arrays(mesh):
        parts = [mesh.parts[name] for name in sorted(mesh.parts)]
        return [
            array.tolist() for array in (mesh.points, mesh.cells, mesh.nodes(slice(None)), *parts)
        ]

    return (a.cell, set(a.parts), arrays(a)) == (b.cell, set(b.parts), arrays(b))
