import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import emdfast
from emdfast import InputError, ecg, plots

FS = 125
MADE = ecg.synthetic(40, FS, heart_rate=60, variability=0, breathing_rate=15)
X = MADE.signal
BROKEN = np.where(abs(np.arange(len(X)) / FS - 20) < 2, np.nan, X)
TEXT = r"$\frac{ <b> 5$"

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def d():
    return emdfast.eemd(X, trials=4, max_imfs=2, stop=emdfast.Cauchy(0.01))


FIGURES = {
    "imfs": lambda d, **text: plots.imfs(d, FS, signal=BROKEN, **text),
    "reconstructions": lambda d, **text: plots.reconstructions(d, FS, **text),
    "sifts": lambda d, unit, title: plots.sifts({unit: d, "_other": d}, title=title),
    "hilbert": lambda d, **text: plots.hilbert_spectrum(emdfast.hilbert(d, FS), **text),
    "before_after": lambda d, **text: plots.before_after(BROKEN, X, FS, **text),
    "beats": lambda d, **text: plots.beats(BROKEN, MADE.peaks, FS, **text),
    "breathing": lambda d, **text: plots.breathing(BROKEN, ecg.respiration(BROKEN, FS), FS, **text),
    "comparison": lambda d, unit, title: plots.comparison([ecg.FilterScore("a", unit, 1, 1, 1)], title=title),
}


@pytest.mark.parametrize("name", FIGURES)
def test_text_is_drawn_as_typed(name, d, tmp_path):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plots.save(FIGURES[name](d, unit=TEXT, title=f"{TEXT}\n\0\udc80"), tmp_path / "a.svg", dpi=30)
    assert sum(TEXT in text for text in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()) >= 2


@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_saving_gives_the_same_bytes_at_any_date(suffix, d, tmp_path, monkeypatch):
    paths = [tmp_path / f"{day}.{suffix}" for day in (1, 2)]
    for day, path in enumerate(paths, 1):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(86400 * day))
        plots.save(FIGURES["comparison"](d, unit="", title=""), path, dpi=30)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_a_long_signal_keeps_its_spikes_and_gaps_in_few_points():
    x = np.zeros(650_001)
    x[[123_457, 400_001]], x[500_000:510_000] = (5, -3), np.nan
    axes = plots.before_after(x, x, 100, start=60).axes[0]
    t, y = axes.lines[0].get_data()
    assert len(t) < 5000
    assert (t[np.nanargmax(y)], t[np.nanargmin(y)]) == pytest.approx((1294.57, 4060.01))
    assert t[np.isnan(y)][[0, -1]] == pytest.approx([5060, 5160], abs=7)
    assert axes.get_xlim() == pytest.approx((60, 6560.01))


def test_the_close_up_avoids_gaps_and_all_rows_share_a_gain():
    axes = plots.before_after(BROKEN, X / 2, FS).axes
    assert np.isfinite(axes[1].lines[0].get_ydata()).all()
    assert np.ptp([np.ptp(each.get_ylim()) for each in axes]) < 1e-12


def test_zero_rows_are_left_out():
    x = np.sin(np.arange(300))
    assert len(plots.imfs(emdfast.emd(x, max_imfs=30), FS).axes) == len(emdfast.emd(x).imfs) + 2


@pytest.mark.parametrize("order", ["fine-to-coarse", "coarse-to-fine"])
def test_reconstructions_are_the_partial_sums(order):
    d = emdfast.emd(X[:500], max_imfs=2)
    drawn = [axes.lines[0].get_ydata() for axes in plots.reconstructions(d, FS, order=order).axes]
    sums = [d.highpass(1), d.highpass(2)] if order == "fine-to-coarse" else [d.residue, d.lowpass(1)]
    np.testing.assert_allclose(drawn, [*sums, X[:500]], atol=1e-12)


def test_no_heart_rate_spans_a_gap():
    peaks = MADE.peaks[~np.isnan(BROKEN[MADE.peaks])]
    rates = plots.beats(BROKEN, peaks, FS).axes[2].lines[0].get_ydata()
    assert len(rates) == len(peaks) - 2
    np.testing.assert_allclose(rates, 60, rtol=0.06)


def test_comparison_averages_records_and_never_crowns_an_oracle():
    rows = [("white", "a", 1), ("white", "a", 3), ("white", "b (oracle)", 9), ("mains", "a", -4)]
    texts = plots.comparison(ecg.FilterScore(*row, 0, 0) for row in rows).axes[0].texts
    assert [text.get_text() for text in texts] == ["2.0", "−4.0", "9.0", "–"]
    assert [text.get_weight() for text in texts] == ["bold", "bold", "normal", "normal"]


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_flat_and_missing_leads_are_drawn(value, tmp_path):
    x, empty = np.full(50, value), emdfast.emd(np.zeros(50))
    figures = plots.beats(x, [], FS), plots.hilbert_spectrum(emdfast.hilbert(x, FS)), plots.sifts(empty)
    for i, figure in enumerate([*figures, plots.imfs(empty, FS, signal=x)]):
        plots.save(figure, tmp_path / f"{i}.png", dpi=30)
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.imfs(X, FS), "Decomposition"),
        (lambda: plots.imfs(emdfast.emd([X, X], max_imfs=1), FS), "one signal"),
        (lambda: plots.hilbert_spectrum(X), "emdfast.hilbert"),
        (lambda: plots.before_after(X, X[1:], FS), "samples"),
        (lambda: plots.before_after(X, X, FS, start=np.nan), "start"),
        (lambda: plots.beats(X, [len(X)], FS), "indices"),
        (lambda: plots.comparison([]), "empty"),
        (lambda: plots.save(None, "figure.doc"), "format"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_pyplot_is_never_loaded():
    code = (
        "import sys, emdfast; emdfast.plots.beats([0, 1], [1], 1); print('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
