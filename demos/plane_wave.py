"""Tables 1 to 5 of Li, Shi and Wang (arXiv:1806.09157).

    mpirun -n 8 python demos/plane_wave.py [--out DIR]

On the unit square, with u = 0 on its boundary, the source g is chosen so that

    u_t − (1 + i)Δu + (1 + i)|u|²u − u = g

has the solution u = e^{i(t − 2x − 2y)} xy(1 − x)(1 − y).

`gle-fenicsx example plane_wave` prints that case. Tables 1 to 4 are
`gle.converge(case, cells=[10, 20, 40, 80], times=[0.25, 0.5, 0.75, 1])`, and Table 5 varies the
steps alone.
"""

import argparse

from mpi4py import MPI

import gle_fenicsx as gle

parser = argparse.ArgumentParser(description="The five tables of Li, Shi and Wang.")
parser.add_argument("--out", default="results/paper", metavar="DIR", help="default: %(default)s")
out = parser.parse_args().out
speaks = MPI.COMM_WORLD.rank == 0

try:
    tables = gle.paper_tables(out)
except gle.GleError as error:
    parser.exit(2 if isinstance(error, gle.InputError) else 1, f"error: {error}\n" * speaks)

if speaks:
    print(f"{tables}\n\nconvergence.csv, paper_comparison.csv and convergence.png are in {out}")
