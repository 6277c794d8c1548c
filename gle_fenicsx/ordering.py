"""Moving values between the mesh's partition and an order that no rank count changes."""

import math

from mpi4py import MPI

import numpy as np

from .parallel import Comm


def slice_starts(size: int, ranks: int) -> np.ndarray:
    """Where each rank's even share of 0, ..., size − 1 starts, and then `size`."""
    return np.arange(ranks + 1) * size // ranks


def own_slice(comm: Comm, size: int) -> slice:
    return slice(*map(int, slice_starts(size, comm.size)[comm.rank : comm.rank + 2]))


class Ordering:
    """Items that are held anywhere and known by id, against even slices of all `size` ids."""

    def __init__(self, comm: Comm, ids: np.ndarray, size: int) -> None:
        self.comm = comm
        self.slice = own_slice(comm, size)
        owners = np.searchsorted(slice_starts(size, comm.size), ids, side="right") - 1
        self._by_owner = np.argsort(owners, kind="stable")
        self._held = np.bincount(owners, minlength=comm.size)
        self._served = np.array(comm.alltoall(self._held.tolist()))
        asked = self._exchange(ids[self._by_owner].astype(np.int64), self._held, self._served)
        self._places = asked - self.slice.start

    def sort(self, values: np.ndarray) -> np.ndarray:
        """This rank's slice, from a value for each held item. Ids that nobody holds get 0."""
        result = np.zeros((self.slice.stop - self.slice.start, *values.shape[1:]), values.dtype)
        result[self._places] = self._exchange(values[self._by_owner], self._held, self._served)
        return result

    def fetch(self, in_slice: np.ndarray) -> np.ndarray:
        """A value for each held item, from every rank's slice."""
        received = self._exchange(in_slice[self._places], self._served, self._held)
        result = np.empty_like(received)
        result[self._by_owner] = received
        return result

    def _exchange(self, rows: np.ndarray, sent: np.ndarray, received: np.ndarray) -> np.ndarray:
        result = np.empty((received.sum(), *rows.shape[1:]), rows.dtype)
        row = MPI.BYTE.Create_contiguous(rows.itemsize * math.prod(rows.shape[1:])).Commit()
        self.comm.Alltoallv([np.ascontiguousarray(rows), sent, row], [result, received, row])
        row.Free()
        return result
