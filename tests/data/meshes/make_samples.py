"""Write the files sector_*.msh and block_*.msh. This needs Gmsh, which the tests do not.

A sector is a quarter of the ring 1 < r < 2, and a block is the rectangle 2 by 1. Solids have the
height 1. Boundary group 3, "wall", is the whole boundary, and group 4 is the side r = 1 or x = 0.
"""

from pathlib import Path

import gmsh

geo, mesh = gmsh.model.geo, gmsh.model.mesh


def outline(shape):
    if shape == "block":
        a, b, c, d = (geo.addPoint(x, y, 0) for x, y in [(0, 0), (2, 0), (2, 1), (0, 1)])
        return [geo.addLine(*ends) for ends in [(d, a), (a, b), (b, c), (c, d)]]
    o, a, b, c, d = (geo.addPoint(x, y, 0) for x, y in [(0, 0), (1, 0), (2, 0), (0, 2), (0, 1)])
    arc, line = geo.addCircleArc, geo.addLine
    return [arc(d, o, a), line(a, b), arc(b, o, c), line(c, d)]


def build(shape, cells):
    gmsh.clear()
    curves = outline(shape)
    surface = geo.addPlaneSurface([geo.addCurveLoop(curves)])
    for curve, count in zip(curves, [3, 2, 4 if cells in ("mixed", "hexprism") else 3, 2]):
        geo.mesh.setTransfiniteCurve(curve, count)
    if cells not in ("mixed", "hexprism"):
        geo.mesh.setTransfiniteSurface(surface)
    if cells in ("quad", "mixed", "hex", "hexprism", "pyramid"):
        geo.mesh.setRecombine(2, surface)
    domain, side = (2, surface), curves[0]
    if cells not in ("tri", "quad", "mixed"):
        layers = [] if cells == "pyramid" else [1]
        made = geo.extrude([domain], 0, 0, 1, layers, recombine=cells not in ("tet", "pyramid"))
        domain, side = made[1], made[2][1]
    geo.synchronize()
    wall = [tag for _, tag in gmsh.model.getBoundary([domain], oriented=False)]
    gmsh.model.addPhysicalGroup(domain[0], [domain[1]], 3, "inside")
    gmsh.model.addPhysicalGroup(domain[0] - 1, wall, 3, "wall")
    gmsh.model.addPhysicalGroup(domain[0] - 1, [side], 4)
    mesh.generate(domain[0])


def save(shape, cells, order, suffix="", parts=0, **options):
    gmsh.option.restoreDefaults()
    gmsh.option.setNumber("General.Terminal", 0)
    for name, value in {"RecombinationAlgorithm": 0, "MeshSizeMin": 1, **options}.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    build(shape, cells)
    mesh.setOrder(order)
    if parts:
        mesh.partition(parts)
    gmsh.write(str(Path(__file__).with_name(f"{shape}_{cells}_{order}{suffix}.msh")))


gmsh.initialize()
for cells, order in [("tri", 6), ("quad", 5), ("tet", 5), ("hex", 4)]:
    save("block", cells, order)
    save("block", cells, 3, "_incomplete", SecondOrderIncomplete=1)
for cells in ("hexprism", "pyramid"):
    save("block", cells, 1)
save("block", "hexprism", 2)
for cells in ("tri", "quad", "mixed", "tet", "hex"):
    save("sector", cells, 2)
for cells in ("quad", "hex"):
    save("sector", cells, 2, "_incomplete", SecondOrderIncomplete=1)
save("sector", "tri", 2, "_v22", MshFileVersion=2.2)
save("sector", "tri", 2, "_v22_binary", MshFileVersion=2.2, Binary=1)
save("sector", "tri", 2, "_v22_parametric", MshFileVersion=2.2, SaveParametric=1)
save("sector", "tri", 2, "_v22_partitioned", parts=2, MshFileVersion=2.2)
save("sector", "tri", 2, "_v40", MshFileVersion=4.0)
save("sector", "tri", 2, "_v41_binary", Binary=1, SaveParametric=1, SaveAll=1)
save("sector", "tri", 2, "_v41_partitioned", parts=2, Binary=1, PartitionCreateGhostCells=1)
