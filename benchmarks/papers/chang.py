"""Chang's experiments: ``EMDFAST_DATA=<folder> python -m benchmarks.papers.chang``.

The report's simulator is not public, so `ecg.synthetic` stands in for it, and errors are a percentage
of the added noise's power. Signals last 30 s, and noise is 10 dB below them unless a table says otherwise.
"""

import numpy as np
import scipy
from matplotlib.figure import Figure

import emdfast
from benchmarks import data
from benchmarks.papers._shared import FS, excerpt, save, table
from benchmarks.quality import chang_table
from emdfast import analysis, ecg, plots

N = 30 * FS
ORDERS = 100, 200, 300
NORMAL, ARRHYTHMIC = (
    made.signal - made.signal.mean()
    for made in (ecg.synthetic(30, FS), ecg.synthetic(30, FS, ventricular=0.2, atrial=0.1))
)

# Table 2 of the report: for each SNR, the MSE after dropping 0 to 3 IMFs of the EMD, then of the EEMD.
SNR_TABLE = {
    2: [6.741, 2.962, 1.520, 1.284, 6.765, 2.488, 1.201, 0.972],
    4: [4.249, 1.870, 0.977, 1.038, 4.337, 1.578, 0.758, 0.783],
    6: [2.680, 1.177, 0.627, 0.833, 2.691, 0.974, 0.473, 0.675],
    8: [1.688, 0.741, 0.422, 0.806, 1.712, 0.598, 0.296, 0.615],
    10: [1.069, 0.469, 0.305, 0.780, 1.068, 0.371, 0.187, 0.584],
    12: [0.673, 0.296, 0.249, 0.773, 0.682, 0.233, 0.124, 0.569],
    14: [0.425, 0.187, 0.238, 0.795, 0.427, 0.145, 0.087, 0.567],
    16: [0.268, 0.118, 0.250, 0.821, 0.273, 0.092, 0.062, 0.561],
    18: [0.169, 0.075, 0.270, 0.851, 0.170, 0.057, 0.047, 0.558],
}
# The unlabelled first column of its table of records, which may be a Wiener filter's MSE.
UNLABELLED = {"217": 442.6, "220": 166.5, "222": 35.6, "223": 174.9, "228": 150.6, "232": 25.8, "233": 330.3}


def eemd(x, *, decibels=10, **options):
    """EEMD as in the report, whose trials are not paired."""
    return emdfast.eemd(x, noise=10 ** (-decibels / 20), paired=False, **options)


def with_white_noise(clean, snr=10):
    return ecg.noise.add(clean, ecg.noise.gaussian(N), snr=snr)


def left_over(clean, noisy, filtered):
    """The filter's MSE, as a percentage of the noise's."""
    return 100 * analysis.mse(clean, filtered) / analysis.mse(clean, noisy)


def noises():
    """Each noise, and the edges of the Butterworth filter that suits it."""
    muscle, mains, wander = ecg.noise.muscle(N, FS), ecg.noise.mains(N, FS), ecg.noise.wander(N, FS)
    low_pass, high_pass, band_pass = {"high": 40}, {"low": 0.5}, {"low": 0.5, "high": 40}
    yield "Gaussian", ecg.noise.gaussian(N), low_pass
    yield "muscle", muscle, low_pass
    yield "50 Hz mains", mains, low_pass
    yield "wander", wander, high_pass
    yield "muscle, mains and wander", muscle + mains + wander, band_pass
    for name, band in ("ma", band_pass), ("em", band_pass), ("bw", high_pass):
        source = emdfast.read(data.record("nstdb", name))[0]
        yield f"recorded {name}", ecg.noise.recorded(N, FS, source=source.samples, source_fs=source.fs), band


def filtered(clean, noisy, band):
    """The output of each filter that the report compares. All but Butterworth's are fitted to `clean`."""
    return {
        "EMD oracle": analysis.oracle_band(emdfast.emd(noisy), clean=clean).signal,
        "EEMD oracle": analysis.oracle_band(eemd(noisy), clean=clean).signal,
        "Butterworth": ecg.filters.butterworth(noisy, FS, **band),
        **{f"Wiener {order}": ecg.filters.wiener(noisy, clean=clean, order=order) for order in ORDERS},
    }


def table_of_records():
    rows, errors, wiener_rows = [], [], []
    for record, published in chang_table.PUBLISHED.items():
        ours = chang_table.measure(record, repeats=10)
        errors.append(abs(ours / published - 1))
        rows.append(
            [record, *(f"{a:.1f} / {b:.1f}" for a, b in zip(np.ravel(published), ours.flat, strict=True))]
        )
        clean, noisy = chang_table.signals(record, repeats=10)
        outputs = (ecg.filters.wiener(noisy, clean=[clean] * 10, order=order) for order in ORDERS)
        wiener_rows.append([record, UNLABELLED[record], *(analysis.mse(clean, y).mean() for y in outputs)])
    header = ["Record", *(f"{method} MSE{k}" for method in ("EMD", "EEMD") for k in (2, 3, 4))]
    table("MSE on MIT-BIH in ADC counts squared, paper / ours", header, rows)
    print(f"\n{np.size(errors)} cells: median {np.median(errors):.1%} apart, worst {np.max(errors):.1%}.")
    header = ["Record", "Paper's unlabelled column", *(f"Wiener {order}" for order in ORDERS)]
    table("MSE of the Wiener filters", header, wiener_rows)


def noise_models():
    groups = {
        "synthetic ECG with normal beats": [NORMAL],
        "synthetic ECG with ectopic beats": [ARRHYTHMIC],
        "the seven MIT-BIH records": [excerpt(record, 30) for record in chang_table.PUBLISHED],
    }
    for title, signals in groups.items():
        clean, rows = np.array(signals), []
        for name, noise, band in noises():
            noisy = ecg.noise.add(clean, noise, snr=10)
            outputs = filtered(clean, noisy, band)
            rows.append([name, *(left_over(clean, noisy, y).mean() for y in outputs.values())])
        table(f"MSE in % of the noise, on {title}", ["Noise", *outputs], rows)


def snr_sweep():
    rows = []
    for snr, cells in SNR_TABLE.items():
        noisy = with_white_noise(NORMAL, snr)
        sums = [d.lowpass(k) for d in (emdfast.emd(noisy), eemd(noisy, max_imfs=3)) for k in (1, 2, 3)]
        published = 100 * np.reshape(cells, (2, 4))[:, 1:].ravel() / cells[0]
        pairs = (f"{a:.0f} / {b:.0f}" for a, b in zip(published, left_over(NORMAL, noisy, sums), strict=True))
        wiener = [ecg.filters.wiener(noisy, clean=NORMAL, order=order) for order in ORDERS]
        rows.append([snr, *pairs, *left_over(NORMAL, noisy, wiener)])
    header = ["SNR, dB", *(f"{method} MSE{k}" for method in ("EMD", "EEMD") for k in (2, 3, 4))]
    header += [f"Wiener {order}" for order in ORDERS]
    table("MSE in % of Gaussian noise, paper / ours, on normal synthetic ECG", header, rows, digits=0)


def ensemble_sweep():
    trials, levels, noisy = (10, 20, 50, 100, 200, 500), (2, 5, 10, 20, 30), with_white_noise(ARRHYTHMIC)
    figure = Figure(figsize=(5, 3.4), layout="constrained")
    axes = figure.subplots(subplot_kw={"xscale": "log", "xlabel": "Trials", "ylabel": "MSE (% of the noise)"})
    rows = []
    for level in levels:
        ensembles = (eemd(noisy, decibels=level, trials=count, max_imfs=5) for count in trials)
        errors = left_over(
            ARRHYTHMIC, noisy, [analysis.oracle_band(d, clean=ARRHYTHMIC).signal for d in ensembles]
        )
        rows.append([level, *errors])
        axes.plot(trials, errors, "o-", markersize=3, label=f"{level} dB")
    figure.legend(title="Added noise,\nbelow the signal", loc="outside right upper", frameon=False)
    save(figure, "chang-trials")
    header = ["Added noise, dB below", *(f"{count} trials" for count in trials)]
    table("The EEMD oracle's MSE in % of Gaussian noise, on ectopic synthetic ECG", header, rows)


def phase_delay():
    noisy = with_white_noise(ARRHYTHMIC)
    outputs = filtered(ARRHYTHMIC, noisy, {"high": 40})
    outputs["Butterworth, one way"] = scipy.signal.sosfilt(
        scipy.signal.butter(4, 40, fs=FS, output="sos"), noisy
    )
    rows = []
    for name, y in outputs.items():
        shifts = 1000 * ecg.peak_shift(ARRHYTHMIC, y, FS)
        rows.append([name, 1000 * analysis.phase_delay(ARRHYTHMIC, y, FS), shifts.mean(), abs(shifts).max()])
    header = ["Filter", "Lag", "Mean R shift", "Largest R shift"]
    table("Phase delay in ms, on ectopic synthetic ECG with Gaussian noise", header, rows)
    title, shown = "The EEMD oracle on synthetic ECG with Gaussian noise at 10 dB", slice(8 * FS)
    save(
        plots.before_after(noisy[shown], outputs["EEMD oracle"][shown], FS, unit="mV", title=title),
        "chang-eemd",
    )


if __name__ == "__main__":
    print("\n# Chang")
    table_of_records()
    noise_models()
    snr_sweep()
    ensemble_sweep()
    phase_delay()
