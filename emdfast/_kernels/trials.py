"""Decomposing a batch of trials: the entry points that Python calls.

A *unit* is one signal with one noise, decomposed once, or once with each sign of the noise. Units are numbered
signal by signal. Each unit of a batch writes to its own slot, and slots are added up in order, so the result
cannot depend on which worker took which unit.
"""

from typing import NamedTuple

import numpy as np
from numba import prange

from .jit import entry, kernel
from .layout import Buffers, Settings
from .noise import fill_noise
from .passes import add_scaled, copy, deviation, is_flat, sum_is_below
from .sifting import CAPPED, TREND, sift
from .simd import Pointer, atomic_add, atomic_read, call, load, own_address, pointer, skip, splat, store

NO_NOISE, FRESH_NOISE, GIVEN_NOISE, GIVEN_NOISE_NORMALISED = range(4)

# Indices into `Batch.control`, a cache line apart.
NEXT_UNIT, CANCEL = 0, 8


class Batch(NamedTuple):
    """What to decompose and where the results go. All arrays are C-contiguous; N is the signals' length."""

    signals: np.ndarray  # (signals, N)
    floors: np.ndarray  # (signals,): a residue whose range is smaller is final
    gains: np.ndarray  # (signals,): the factor on the noise
    noise: np.ndarray  # (per_signal, N), if given
    noise_kind: int
    key: int  # seeds fresh noise
    per_signal: int  # units
    signs: int  # 1 or 2
    first: int  # the first unit's number
    units: int
    imfs: np.ndarray  # (slots, K, N), summed over signs; rows a unit does not reach are left alone
    residues: np.ndarray  # (slots, N), summed over signs; may be `signals` itself when there is no noise
    found: np.ndarray  # (slots,) int64: rows of `imfs` written
    unfinished: np.ndarray  # (slots,) bool: whether only K ended the decomposition
    sifts: np.ndarray  # (slots, signs, K) int32, zero on entry
    capped: np.ndarray  # (slots, signs, K) bool, false on entry
    total_imfs: np.ndarray  # (signals, K, N), to which slots are added; empty to leave them be
    total_residues: np.ndarray  # (signals, N)
    memory: np.ndarray  # (workers, size), finite on entry
    offsets: np.ndarray  # of each field of `Buffers` in a row of `memory`
    control: np.ndarray  # int64


@kernel
def carve(memory: Pointer, at: Pointer) -> Buffers:
    """A worker's buffers, from their offsets in its memory."""
    return Buffers(
        skip(memory, at[0]), skip(memory, at[1]), skip(memory, at[2]), skip(memory, at[3]),
        skip(memory, at[4]), skip(memory, at[5]), skip(memory, at[6]), skip(memory, at[7]),
        skip(memory, at[8]), skip(memory, at[9]), skip(memory, at[10]), skip(memory, at[11]),
        skip(memory, at[12]), skip(memory, at[13]),
    )  # fmt: skip


@kernel
def _peel(
    imf: Pointer, buffers: Buffers, n: int, taken: Pointer, rest: Pointer, floor: float, min_sum: float
) -> bool:
    """Count the mode as taken, write the new sum and the rest of the signal, and say if that rest is final."""
    for i in range((n - 1) & -8, -8, -8):  # Backwards, since `rest` may overlap `imf` from a later start.
        total = load(buffers.taken, i, 8) + load(imf, i, 8)
        store(taken, i, total)
        store(rest, i, load(buffers.source, i, 8) - total)
    return is_flat(rest, n, floor) or sum_is_below(rest, n, min_sum)


@kernel
def _deliver(source: Pointer, target: Pointer, n: int, add: bool) -> None:
    if add:
        add_scaled(target, 1.0, source, target, n)
    else:
        copy(source, target, n)


@entry()
def work(batch: Batch, times: np.ndarray | None, settings: Settings, worker: int) -> int:
    """Decompose units until none is left. Return this function's address, for `work_in_parallel`."""
    rows, n = batch.imfs.shape[1], batch.imfs.shape[2]
    buffers = carve(skip(pointer(batch.memory), worker * batch.memory.shape[1]), pointer(batch.offsets))
    mode, source, taken = buffers.mode, buffers.source, buffers.taken
    control = pointer(batch.control)
    cancel = skip(control, CANCEL)

    for _ in range(batch.units):
        slot = atomic_add(skip(control, NEXT_UNIT), 1)
        if slot >= batch.units or atomic_read(cancel):
            break
        signal, trial = divmod(batch.first + slot, batch.per_signal)
        x = skip(pointer(batch.signals), signal * n)
        noise, gain = buffers.noise, batch.gains[signal]
        if batch.noise_kind == FRESH_NOISE:
            fill_noise(noise, n, batch.key, trial)
        elif batch.noise_kind != NO_NOISE:
            noise = skip(pointer(batch.noise), trial * n)
            if batch.noise_kind == GIVEN_NOISE_NORMALISED:
                size = deviation(noise, n)
                gain = gain / size if size > 0.0 else 0.0

        floor = batch.floors[signal]
        written, unfinished = 0, False
        for sign in range(batch.signs):
            if batch.noise_kind == NO_NOISE:
                copy(x, source, n)
            else:
                add_scaled(x, -gain if sign else gain, noise, source, n)
            for i in range(0, n, 8):
                store(mode, i, load(source, i, 8))
                store(taken, i, splat(0.0, 8))
            final = False
            for k in range(rows):
                imf, ending, sifts, extrema = sift(n, pointer(times), settings, buffers, cancel)
                final = ending == TREND
                last = k + 1 == settings.max_imfs
                if not final and extrema < 3:  # A last mode that has ceased to oscillate joins the trend.
                    final = last or _peel(
                        imf, buffers, n, buffers.upper, buffers.lower, floor, settings.min_sum
                    )
                if final:
                    break
                _deliver(imf, skip(pointer(batch.imfs), (slot * rows + k) * n), n, k < written)
                batch.sifts[slot, sign, k] = sifts
                batch.capped[slot, sign, k] = ending == CAPPED
                written = max(written, k + 1)
                final = _peel(imf, buffers, n, taken, mode, floor, settings.min_sum) or last
                if final:
                    break
            add_scaled(source, -1.0, taken, mode, n)
            _deliver(mode, skip(pointer(batch.residues), slot * n), n, sign > 0)
            unfinished = unfinished or not final
        batch.found[slot] = written
        batch.unfinished[slot] = unfinished
    return own_address()


@entry()
def add_up(batch: Batch, part: int, parts: int) -> None:
    """Add one part of the samples of every slot to its signal's total."""
    signals, rows, n = batch.total_imfs.shape
    start, stop = n * part // parts, n * (part + 1) // parts
    for slot in range(batch.units if signals else 0):
        signal = (batch.first + slot) // batch.per_signal
        for k in range(batch.found[slot]):
            total = skip(pointer(batch.total_imfs), (signal * rows + k) * n + start)
            add_scaled(
                total, 1.0, skip(pointer(batch.imfs), (slot * rows + k) * n + start), total, stop - start
            )
        total = skip(pointer(batch.total_residues), signal * n + start)
        add_scaled(total, 1.0, skip(pointer(batch.residues), slot * n + start), total, stop - start)


@entry(parallel=True)
def work_in_parallel(
    batch: Batch, times: np.ndarray | None, settings: Settings, workers: int, address: int
) -> None:
    """`work`, then `add_up`, on several threads. `address` is what `work` returned for the same types.

    Called by name, the whole engine would be linked in and optimised again, which doubles the time to compile.
    """
    for worker in prange(workers):
        call(address, (batch, times, settings, np.int64(worker)))
    for worker in prange(workers):
        add_up(batch, np.int64(worker), workers)
