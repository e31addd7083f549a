"""How well masked and multivariate EMD recover the parts of generated signals.

Errors are relative: the norm of the difference over that of the true part, ends included. Finding nothing scores 1.
"""

import functools

import numpy as np

import emdfast

SEED = 2005  # The constants were chosen on other draws.
SAMPLES = 2000
T = np.arange(SAMPLES)


def log_uniform(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def errors(found, true):
    return np.linalg.norm(found - true, axis=-1) / np.linalg.norm(true, axis=-1)


def bursts_on_a_tone(rng):
    """One to four bursts, gated or tapered, on a unit tone that is 4 to 25 times as slow."""
    fast = log_uniform(rng, 0.03, 0.3)
    slow, duty = max(fast / log_uniform(rng, 4, 25), 4 / SAMPLES), rng.uniform(0.08, 0.5)
    progress = (T * rng.integers(1, 5) / SAMPLES + 0.5 + duty / 2) % 1 / duty
    window = (progress < 1) * np.sin(np.pi * progress) ** rng.choice([0, 2])
    waves = np.sin(2 * np.pi * (np.outer([fast, slow], T) + rng.random((2, 1))))
    return log_uniform(rng, 0.05, 1) * window * waves[0], waves[1]


def bursts_table(cases=200):
    rng = np.random.default_rng(SEED)
    bursts, tones = np.array([bursts_on_a_tone(rng) for _ in range(cases)]).swapaxes(0, 1)
    print("| Method | Noise | Bursts: median | 90th percentile | Under half of emd's | Tone: median |")
    for noise in 0, 0.02:
        x, plain = bursts + tones + noise * rng.normal(size=bursts.shape), None
        for method in emdfast.emd, emdfast.eemd, emdfast.masked_emd:
            imfs = method(x, max_imfs=9).imfs
            # Each method is given its best run of rows, since noise decides in which the parts land.
            runs = [imfs[:, k:q].sum(1) for q in range(1, 10) for k in range(q)]
            fast, slow = (np.min([errors(run, part) for run in runs], axis=0) for part in (bursts, tones))
            plain = fast if plain is None else plain
            median, worst = np.percentile(fast, [50, 90])
            print(
                f"| {method.__name__} | {noise} | {median:.2f} | {worst:.2f} | {np.mean(fast < plain / 2):.0%} "
                f"| {np.median(slow):.2f} |"
            )


def shared_tones(rng, channels):
    """Three tones 2 to 4 times apart, each in about 60% of the channels, at a phase of its own in each."""
    frequencies = rng.uniform(0.05, 0.1) / rng.uniform(2, 4) ** np.arange(3)
    has = rng.random((channels, 3)) < 0.6
    has[:3] = ~np.eye(3, dtype=bool)
    return has, np.sin(2 * np.pi * (np.outer(frequencies, T) + rng.random((channels, 3, 1))))


def tones_table(cases=20):
    methods = {
        "emd": emdfast.emd,
        "memd": emdfast.memd,
        "memd, Fixed(10)": functools.partial(emdfast.memd, stop=emdfast.Fixed(10)),
    }
    print("| Channels | Method | Tones in one row of all their channels | Median error of that row |")
    for channels in 3, 12, 64:
        rng = np.random.default_rng(SEED)
        drawn = [shared_tones(rng, channels) for _ in range(cases)]
        x = np.array([(has[..., None] * tones).sum(1) for has, tones in drawn])
        x += 0.1 * rng.normal(size=x.shape)
        for name, method in methods.items():
            aligned, least = [], []
            for imfs, (has, tones) in zip(method(x, max_imfs=10).imfs, drawn, strict=True):
                for holders, tone in zip(has.T, tones.swapaxes(0, 1), strict=True):
                    by_row = errors(imfs[holders], tone[holders, None])
                    aligned.append(np.ptp(by_row.argmin(1)) == 0)
                    least.append(by_row.mean(0).min())
            print(f"| {channels} | {name} | {np.mean(aligned):.0%} | {np.median(least):.2f} |")


if __name__ == "__main__":
    bursts_table()
    tones_table()
