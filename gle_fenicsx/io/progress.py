"""Progress on standard error: a bar on a terminal, else a few plain lines."""

import sys
import time

from tqdm import tqdm

from ..parallel import Comm

LEAST_SECONDS_A_LINE, MOST_SECONDS_A_LINE = 2, 900


def say(comm: Comm, message: str) -> None:
    if comm.rank == 0:
        tqdm.write(message, sys.stderr)
        sys.stderr.flush()


class ProgressReport:
    def __init__(self, comm: Comm, start: float, end: float, shown: bool) -> None:
        self._comm, self._start, self._end, self._shown = comm, start, end, shown
        self._began = self._said_at = time.monotonic()
        self._said_share = 0.0
        self._bar = tqdm(
            total=1.0,
            disable=not (shown and comm.size == 1 and sys.stderr.isatty()),
            bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left",
            leave=False,
        )

    def update(self, t: float) -> None:
        share, now = (t - self._start) / (self._end - self._start), time.monotonic()
        where, waited = f"t = {t:.6g} of {self._end:.6g}", now - self._said_at
        if not self._bar.disable:
            self._bar.set_description_str(where, refresh=False)
            self._bar.update(min(share, 1 - 1e-9) - self._bar.n)
        elif self._shown and (
            (share >= self._said_share + 0.1 and waited > LEAST_SECONDS_A_LINE)
            or waited > MOST_SECONDS_A_LINE
        ):
            left = tqdm.format_interval((now - self._began) * (1 - share) / share)
            say(self._comm, f"{where} ({share:.0%}), {left} left")
            self._said_at, self._said_share = now, share

    def close(self) -> None:
        self._bar.close()
