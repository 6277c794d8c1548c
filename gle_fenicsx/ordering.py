"""Moving values between the mesh's partition and an order that no rank count changes."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from mpi4py import MPI

import numpy as np

from .parallel import Comm, offset


def slice_starts(size: int, ranks: int, unit: int = 1) -> np.ndarray:
    """Where each rank's even share of 0, ..., size − 1 starts, and then `size`."""
    return np.arange(ranks + 1) * (size // unit) // ranks * unit


def own_slice(comm: Comm, size: int, unit: int = 1) -> slice:
    return slice(*map(int, slice_starts(size, comm.size, unit)[comm.rank : comm.rank + 2]))


class Route:
    """Rows on their way to the given ranks, and the answers on their way back."""

    def __init__(self, comm: Comm, ranks: np.ndarray) -> None:
        self._comm, self._sent = comm, np.bincount(ranks, minlength=comm.size)
        self._received = np.array(comm.alltoall(self._sent.tolist()))
        self._by_rank = np.argsort(ranks, kind="stable") if comm.size > 1 else None

    def there(self, rows: np.ndarray) -> np.ndarray:
        if self._by_rank is None:
            return rows
        return self._exchange(rows[self._by_rank], self._sent, self._received)

    def back(self, rows: np.ndarray) -> np.ndarray:
        if self._by_rank is None:
            return rows
        received = self._exchange(rows, self._received, self._sent)
        result = np.empty_like(received)
        result[self._by_rank] = received
        return result

    def _exchange(self, rows: np.ndarray, sent: np.ndarray, received: np.ndarray) -> np.ndarray:
        result = np.empty((received.sum(), *rows.shape[1:]), rows.dtype)
        row = MPI.BYTE.Create_contiguous(rows.itemsize * math.prod(rows.shape[1:])).Commit()
        self._comm.Alltoallv([np.ascontiguousarray(rows), sent, row], [result, received, row])
        row.Free()
        return result


class Ordering:
    """Items that are held anywhere and known by id, against even slices of all `size` ids.

    A slice holds whole runs of `unit` ids.
    """

    def __init__(self, comm: Comm, ids: np.ndarray, size: int, unit: int = 1) -> None:
        self.slice = own_slice(comm, size, unit)
        owners = np.searchsorted(slice_starts(size, comm.size, unit), ids, side="right") - 1
        self._route = Route(comm, owners)
        self._places = self._route.there(ids.astype(np.int64, copy=False))
        if self.slice.start:
            self._places -= self.slice.start

    def sort(self, values: np.ndarray, combine: np.ufunc | None = None) -> np.ndarray:
        """This rank's slice, from a value for each held item. Ids that nobody holds get 0."""
        result = np.zeros((self.slice.stop - self.slice.start, *values.shape[1:]), values.dtype)
        if combine is None:
            result[self._places] = self._route.there(values)
        else:
            combine.at(result, self._places, self._route.there(values))
        return result

    def fetch(self, in_slice: np.ndarray) -> np.ndarray:
        """A value for each held item, from every rank's slice."""
        return self._route.back(in_slice[self._places])


def ranked(comm: Comm, *keys: np.ndarray) -> np.ndarray:
    """Each item's place among the distinct items of all ranks, sorted by the keys in turn."""
    sample = np.sort(np.concatenate(comm.allgather(keys[0][:: len(keys[0]) // 64 + 1])))
    splitters = sample[slice_starts(len(sample), comm.size)[1:-1]] if len(sample) else sample
    route = Route(comm, np.searchsorted(splitters, keys[0]))
    columns = [route.there(key) for key in keys]
    order = np.lexsort(columns[::-1])
    is_new = np.arange(len(order)) == 0
    for column in columns:
        is_new[1:] |= column[order[1:]] != column[order[:-1]]
    places = np.empty(len(order), np.int64)
    places[order] = offset(comm, int(is_new.sum())) + np.cumsum(is_new) - 1
    return route.back(places)


@contextmanager
def whole_columns(comm: Comm, rows: np.ndarray, height: int) -> Iterator[list[np.ndarray]]:
    """Of a complex array whose rows are shared in even slices: the rank's even slice of the
    columns, in pieces from top to bottom. What the block changes in them is sent back.
    """
    if comm.size == 1:
        yield [rows]
        return
    tops, lefts = slice_starts(height, comm.size), slice_starts(rows.shape[1], comm.size)
    is_other, own = np.arange(comm.size) != comm.rank, rows[:, own_slice(comm, rows.shape[1])]
    others = np.empty((height - len(rows), own.shape[1]), complex)
    item, sizes = MPI.C_DOUBLE_COMPLEX, np.diff(tops) * own.shape[1] * is_other
    strips = [item.Create_vector(len(rows), int(w), rows.shape[1]).Commit() for w in np.diff(lefts)]
    here = [rows, is_other.astype(int), lefts[:-1] * rows.itemsize, strips]
    there = [others, sizes, (sizes.cumsum() - sizes) * rows.itemsize, [item] * comm.size]
    comm.Alltoallw(here, there)
    yield [others[: tops[comm.rank]], own, others[tops[comm.rank] :]]
    comm.Alltoallw(there, here)
    for strip in strips:
        strip.Free()
