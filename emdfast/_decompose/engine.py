"""Running the kernels: buffers, batches, threads and interruption."""

import mmap
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._errors import InputError
from .._kernels import trials
from .._kernels.layout import CUBIC, FIXED, PAD, RILLING, Settings, plan_memory
from .._progress import Advance, silent
from .._threads import claim_pool, pool_size, thread_count

# Work is counted in samples times sifts, each a few nanoseconds.
_PARALLEL_WORK = 20_000  # Less is over before a second thread has woken.
_BATCH_WORK = 30_000_000  # Per worker, between returns to Python.
_BLOCKING_WORK = 100_000_000  # The most that may keep Ctrl-C waiting.
_SLOT_VALUES = 2**19  # Per worker, for trials waiting to be added up.
_HUGE_PAGE_BYTES = 2**22  # From this size on, NumPy asks for huge pages.
_MAX_SAMPLES = 2**31 - 2 * PAD  # Positions of extrema are 32-bit.


class Noise(NamedTuple):
    """What to add to each signal: noise drawn from `key`, or the rows of `given`, times `gains`."""

    draws: int
    gains: Floats
    key: int = 0
    given: Floats | None = None
    normalise: bool = False  # first scale each given row to a standard deviation of 1
    paired: bool = False  # use each noise with both signs


class Result(NamedTuple):
    """`imfs` and `residues` have one entry per unit, or per signal if averaged. The rest is per unit."""

    imfs: Floats
    residues: Floats
    found: NDArray[np.int64]
    unfinished: NDArray[np.bool_]
    sifts: NDArray[np.int32]
    capped: NDArray[np.bool_]


def _aligned_zeros(workers: int, size: int, *, thrifty: bool) -> Floats:
    """Rows that start on cache lines.

    Most buffers are touched only at their start, where a huge page wastes 2 MB. `thrifty` takes ordinary
    pages, whose extra faults an ensemble does not notice.
    """
    if thrifty and 8 * workers * size >= _HUGE_PAGE_BYTES:
        pages = mmap.mmap(-1, 8 * workers * size, access=mmap.ACCESS_COPY)
        return np.frombuffer(pages).reshape(workers, size)
    memory = np.zeros(workers * size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + workers * size].reshape(workers, size)


def _interruptibly(call: Callable[[], None], control: NDArray[np.int64]) -> None:
    """Make a long compiled call on another thread, so that this one can take Ctrl-C and cancel it."""
    errors: list[BaseException] = []
    done = threading.Event()

    def run() -> None:
        try:
            call()
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    thread = threading.Thread(target=run, name="emdfast")
    try:
        thread.start()
        while not done.wait(0.1):
            pass
    finally:
        control[trials.CANCEL] = 1
        if thread.ident is not None:
            done.wait()
    if errors:
        raise errors[0]


class Engine:
    """Decomposes signals of one length with one set of settings. `times` selects parabolic extrema."""

    def __init__(
        self, samples: int, settings: Settings, threads: int | None, times: Floats | None = None
    ) -> None:
        if samples > _MAX_SAMPLES:
            raise InputError(f"a signal may have at most {_MAX_SAMPLES:,} samples; decompose it in parts")
        self.samples = samples
        self.settings = settings._replace(
            mirrored=min(settings.mirrored, samples), parabolic=times is not None
        )
        self.threads = thread_count(threads)
        if times is None and (settings.spline != CUBIC or settings.rule == RILLING):
            times = np.arange(samples, dtype=np.float64)  # Given times, the kernels take the general route.
        self._times = None if times is None else np.concatenate([times, np.full(PAD, np.inf)])
        offsets, self._size = plan_memory(samples, self.settings.mirrored, self.settings.parabolic)
        self._offsets = np.array(offsets, np.int64)
        self._memory = np.empty((0, 0))
        self._slots: tuple[Floats, Floats] = np.empty(0), np.empty(0)

    def footprint(self, signals: int, rows: int, units: int) -> int:
        """About how many float64 values `run` holds at once, averaging `units` noises per signal if over 1."""
        workers = min(self.threads, signals * units)
        slots = max(_SLOT_VALUES, (rows + 1) * self.samples) if units > 1 else 0
        counts = signals * units * (2 * rows + 2)
        return signals * (rows + 1) * self.samples + workers * (self._size // 2 + slots) + counts

    def run(
        self,
        signals: Floats,
        floors: Floats,
        rows: int,
        noise: Noise | None = None,
        *,
        average: bool = False,
        in_place: bool = False,
        advance: Advance = silent,
    ) -> Result:
        """Take up to `rows` IMFs from each signal with each noise. `in_place` leaves residues in `signals`."""
        n, settings = self.samples, self.settings
        per_signal, signs = (noise.draws, 1 + noise.paired) if noise else (1, 1)
        units = len(signals) * per_signal
        longest = min(settings.target, settings.max_sifts) if settings.rule == FIXED else settings.max_sifts
        sweeps = signs * max(rows, 1) * n
        unit_work = sweeps * max(longest if settings.rule == FIXED else 10, 1)
        workers = min(self.threads, units) if units * unit_work > _PARALLEL_WORK else 1
        if len(self._memory) < workers:
            self._memory = _aligned_zeros(workers, self._size, thrifty=average)

        share = _BATCH_WORK // unit_work
        if average:
            share = min(share, _SLOT_VALUES // ((rows + 1) * n))
        size = min(workers * max(share, 1), units)
        outputs = len(signals) if average else units
        result = Result(
            imfs=np.zeros((outputs, rows, n)),
            residues=signals if in_place else np.zeros((outputs, n)),
            found=np.zeros(units, np.int64),
            unfinished=np.zeros(units, np.bool_),
            sifts=np.zeros((units, signs, rows), np.int32),
            capped=np.zeros((units, signs, rows), np.bool_),
        )
        if average and (len(self._slots[0]) < size or self._slots[0].shape[1] != rows):
            self._slots = np.empty((size, rows, n)), np.empty((size, n))
        totals = result[:2] if average else (result.imfs[:0], result.residues[:0])

        for first in range(0, units, size):
            part = slice(first, min(first + size, units))
            count = part.stop - first
            imfs, residues = self._slots if average else (result.imfs[part], result.residues[part])
            batch = trials.Batch(
                signals,
                floors,
                *_noise_fields(noise, signals, floors),
                per_signal=per_signal,
                signs=signs,
                first=first,
                units=count,
                imfs=imfs,
                residues=residues,
                found=result.found[part],
                unfinished=result.unfinished[part],
                sifts=result.sifts[part],
                capped=result.capped[part],
                total_imfs=totals[0],
                total_residues=totals[1],
                memory=self._memory,
                offsets=self._offsets,
                control=np.zeros(16, np.int64),
            )
            self._launch(batch, min(workers, count), -(-count // workers) * sweeps * longest > _BLOCKING_WORK)
            advance(count / units)
        if average:
            for total in totals:
                total /= per_signal * signs
        return result

    def _launch(self, batch: trials.Batch, workers: int, long: bool) -> None:
        with claim_pool(workers) as parallel:

            def call(batch: trials.Batch) -> None:
                if parallel:
                    address = trials.work(batch._replace(units=0), self._times, self.settings, 0)
                    with pool_size(workers):
                        trials.work_in_parallel(batch, self._times, self.settings, workers, address)
                else:
                    trials.work(batch, self._times, self.settings, 0)
                    trials.add_up(batch, 0, 1)

            if long:
                call(batch._replace(units=0))  # Compile here, where Ctrl-C can stop that too.
                _interruptibly(lambda: call(batch), batch.control)
            else:
                call(batch)


def _noise_fields(noise: Noise | None, signals: Floats, floors: Floats) -> tuple[Floats, Floats, int, int]:
    """`Batch`'s gains, noise, noise_kind and key. Fields that go unread still need an array of their type."""
    if noise is None:
        return floors, signals, trials.NO_NOISE, 0
    if noise.given is None:
        return noise.gains, signals, trials.FRESH_NOISE, noise.key
    return (
        noise.gains,
        noise.given,
        trials.GIVEN_NOISE_NORMALISED if noise.normalise else trials.GIVEN_NOISE,
        0,
    )
