from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import emdfast
from emdfast import InputError, plots

T = np.arange(400)
X = np.array([np.sin(T / 2) + np.sin(T / 15), np.sin(T / 15), np.full(400, 3.0)])
TEXT = r"$\frac{ <b> 5$"

pytestmark = pytest.mark.filterwarnings("error")


def heights(figure):
    return np.array([[np.ptp(line.get_ydata()) for line in axes.lines] for axes in figure.axes])


def test_a_row_has_one_scale_whatever_the_channels_units():
    drawn = heights(plots.imfs_by_channel(emdfast.memd(X, max_imfs=2), 100))
    assert drawn.shape == (3, 4)
    assert drawn[1, 1] < 0.3 < 0.7 < drawn[0, 1] < 1
    assert not drawn[2].any()
    rescaled = plots.imfs_by_channel(emdfast.memd(X * [[1e200], [1e-200], [1]], max_imfs=2), 100)
    np.testing.assert_allclose(heights(rescaled), drawn, atol=1e-9)


def test_many_channels_go_on_in_bands_without_empty_rows():
    figure = plots.imfs_by_channel(emdfast.emd(np.tile(X[1], (5, 1)), max_imfs=30), 100, start=60)
    assert [axes.get_title().split("\n")[0] for axes in figure.axes] == [f"Channel {c}" for c in range(1, 6)]
    assert len({axes.get_position().y0 for axes in figure.axes}) == 2
    assert len(figure.axes[0].lines) < 10
    assert figure.axes[4].get_xlim() == (60, 64)


def test_gaps_and_text(tmp_path):
    d = emdfast.memd(X, max_imfs=2)
    d.imfs[0, :, 100:150] = d.imfs[1] = np.nan
    figure = plots.imfs_by_channel(d, 100, names=[TEXT, "b", "c"], units=["", "", TEXT], title=TEXT)
    assert figure.axes[0].collections
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plots.save(figure, tmp_path / "a.svg", dpi=30)
    assert sum(TEXT in text for text in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()) == 3


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [(X[0], {}, r"shape \(400,\)"), (X, {"names": "abc"}, "names"), (X, {"units": ["mV"]}, "each of the 3")],
)
def test_bad_input(x, options, cause):
    with pytest.raises(InputError, match=cause):
        plots.imfs_by_channel(emdfast.emd(x), 100, **options)
