"""The exports of instruments, headings of several rows, and rows that are not samples."""

import json
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from emdfast import InputError
from emdfast.records import read
from emdfast.records._open import open_record
from emdfast.records._select import select

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X = np.round(np.random.default_rng(0).normal(size=(300, 2)), 4)
LABCHART = """Interval=\t0.005 s
ExcelDateTime=\t4.4000500000000000e+04\t06/18/20 12:00:00.000000
TimeFormat=\tStartOfBlock
DateFormat=\t
ChannelTitle=\tPressure\tECG
Range=\t10.000 V\t2.000 mV
UnitName=\tmmHg\t*
TopValue=\t200.00\t*
BottomValue=\t-1.50\t*
"""
BIOPAC = (
    "a.acq\nRecording on: 2025-02-21 11:05\n5 msec/sample\n2 channels\nRSP100C\nVolts\nECG (.5 - 35 Hz)\nmV\n"
)
DEVICE = {"column": ["nSeq", "DI", "CH1", "CH2"], "sensor": ["XYZ", "ECG"], "sampling rate": 200}
OPENBCI = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 200 Hz\n"
SHIMMER = ["S_ECG_RESP_24BIT_CAL", "S_ECG_LL-RA_24BIT_CAL"]


def rows(form):
    """Fill in the row's number, a wrapping counter, seconds, minutes, Unix times, and the two values."""
    times = ({"i": i, "n": i % 256, "t": i / 200, "min": i / 12e3, "ms": 1.6e12 + 5 * i} for i in range(300))
    return "".join(
        form.format(a=a, b=b, burst=t["ms"] // 90 * 90, **t) + "\n"
        for t, (a, b) in zip(times, X, strict=True)
    )


# The text, its channels, and those that the ECG commands take.
EXPORTS = {
    "LabChart": (LABCHART + rows("{t}\t{a}\t{b}"), ["Pressure mmHg", "ECG mV"], [1]),
    "LabChart without times": (LABCHART + rows("{a}\t{b}"), ["Pressure mmHg", "ECG mV"], [1]),
    "LabChart with dates": (LABCHART + rows("{t}\t6/18/2020\t{a}\t{b}"), ["Pressure mmHg", "ECG mV"], [1]),
    "LabChart with comments and commas": (
        (LABCHART + rows("{t}\t{a}\t{b}").replace("\n", "\t#* Baseline 2 \t#1 x\n", 3)).replace(".", ","),
        ["Pressure mmHg", "ECG mV"],
        [1],
    ),
    "BIOPAC": (
        BIOPAC + "CH1\tCH2\t\n300\t300\t\n" + rows("{a}\t{b}\t"),
        ["RSP100C Volts", "ECG (.5 - 35 Hz) mV"],
        [1],
    ),
    "BIOPAC with minutes": (
        BIOPAC + "min,CH1,CH40,\n,300 samples,300 samples,\n" + rows("{min:.3f},{a},{b},"),
        ["RSP100C Volts", "ECG (.5 - 35 Hz) mV"],
        [1],
    ),
    "OpenSignals": (
        f"# OpenSignals Text File Format. Version 1\n# {json.dumps({'0': DEVICE})}\n# EndOfHeader\n"
        + rows("{n}\t0\t{a}\t{b}\t"),
        ["DI", "CH1", "CH2"],
        [2],
    ),
    "OpenBCI 4": (OPENBCI + rows("{n}, {a}, {b}, 12:00:00.000, {burst:.0f}"), ["ch0", "ch1"], [0, 1]),
    "OpenBCI 5": (
        OPENBCI + "0.0,0.0,0.0,0.0,0.0\n" + rows("{n}, {a}, {b}, {burst:.0f}, 12:00:00.000"),
        ["ch0", "ch1"],
        [0, 1],
    ),
    "OpenBCI with names": (
        OPENBCI
        + "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp\n"
        + rows("{n}.0, {a}, {b}, {burst:E}"),
        ["EXG Channel 0", "EXG Channel 1"],
        [0, 1],
    ),
    "Shimmer": (
        '"sep=\t"\n'
        + "\t".join(["S_TimestampSync_Unix_CAL", *SHIMMER])
        + "\t\nms\tmV\tmV\t\n"
        + rows("{ms:.12E}\t{a}\t{b}\t"),
        [f"{name} mV" for name in SHIMMER],
        [1],
    ),
    "older Shimmer": (
        "S\tS\tS\nTimestamp\tGSR\tECG LL-RA\nCAL\tCAL\tCAL\nmSecs\tkOhms\tmVolts*\n" + rows("{ms}\t{a}\t{b}"),
        ["GSR kOhms", "ECG LL-RA mVolts"],
        [1],
    ),
    "Empatica": (
        "1600000000.000000, 1600000000.000000\n200.000000, 200.000000\n" + rows("{a},{b}"),
        ["ch0", "ch1"],
        [0, 1],
    ),
    "BioSPPy": (
        "# Simple Text Format\n# Sampling Rate (Hz):= 200.00\n# Units:= mV\n# Labels:= EMG\tECG\n"
        + rows("{a}\t{b}"),
        ["EMG mV", "ECG mV"],
        [1],
    ),
    "units with dashes": ("time,II,V5\ns,-,-\n" + rows("{t},{a},{b}"), ["II", "V5"], [0, 1]),
    "units of any kind": ("t,wind,II\ns,m/s,mV\n" + rows("{t},{a},{b}"), ["wind m/s", "II mV"], [1]),
    "a row of ranges": ("time,BP,II\n,200.0 mmHg,±5 mV\n" + rows("{t},{a},{b}"), ["BP mmHg", "II mV"], [1]),
    "a logger's four rows": (
        "TOA5,x\ntime,T,II\ns,Deg C,mV\n,Avg,Avg\n" + rows("{t},{a},{b}"),
        ["T Deg C", "II mV"],
        [1],
    ),
    "a row of tickers": (
        "Price,Close,High\nTicker,A,A\ntime,,\n" + rows("{t},{a},{b}"),
        ["Close", "High"],
        [0, 1],
    ),
    "names like units": ("# fs: 200\nMy data,run\nA,N\n" + rows("{a},{b}"), ["A", "N"], [0, 1]),
    "units in a comment": (
        "#t WDIR WSPD\n#s degT m/s\n" + rows("{t} {a} {b}"),
        ["WDIR degT", "WSPD m/s"],
        None,
    ),
    "a row of counts": ("# fs: 200\nI,II\n300,300\n" + rows("{a},{b}"), ["I", "II"], [0, 1]),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_exports(tmp_path, export):
    text, labels, leads = EXPORTS[export]
    (path := tmp_path / "a.txt").write_text(text, "utf-8")
    record = read(path)
    assert [(f"{c.name} {c.unit}".strip(), c.fs) for c in record] == [(label, 200) for label in labels]
    assert_array_equal([c.samples for c in record][-2:], X.T)
    source = open_record(path)
    assert leads is None or select(source.signals, ecg=True) == leads
    assert source.skipped == ((1, text.count("\n") - 300, "heading"),)


@settings(
    max_examples=150,
    phases=[Phase.generate],
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    export=st.sampled_from(list(EXPORTS)),
    line=st.integers(0, 11),
    at=st.integers(0, 30),
    junk=st.text('0159.,;:\t \n"#%=-e', max_size=3),
    length=st.sampled_from([0, 1, 2, 12, 40]),
)
def test_a_damaged_heading_gets_a_considered_answer(load, export, line, at, junk, length):
    lines = EXPORTS[export][0].splitlines()
    lines[line] = lines[line][:at] + junk
    try:
        with warnings.catch_warnings(action="ignore"):
            record = load("\n".join(lines[: line + 1 + length]))
    except InputError as error:
        assert error.__cause__ is None  # noqa: PT017 (either outcome is allowed)
    else:
        assert all(c.fs > 0 and len(c.samples) for c in record)


def test_labchart_blocks(load, monkeypatch):
    monkeypatch.setattr("emdfast.records._text.text.PIECE", 1000)
    text = "".join(
        LABCHART.replace("0.005", step) + rows(form)
        for step, form in [("0.005", "{a}\t{b}"), ("0.01", "{b}\t{a}")] * 2
    )
    with pytest.raises(InputError, match=r"4 recording blocks.*--block"):
        load(text)
    for block in range(4):
        channel = load(text, block=block)["Pressure"]
        assert channel.fs == [200, 100][block % 2]
        assert_array_equal(channel.samples, X[:, block % 2])
    with pytest.raises(InputError, match="no block 4"):
        load(text, block=4)


@pytest.mark.parametrize(
    ("keys", "rate", "lead", "unit", "mark"),
    [
        ("Nom|Fréquence d’échantillonnage|Dérivation|Unité", "512\xa0hertz", "Dérivation I", "µV", ","),
        ("Name|Messrate|Ableitung|Einheit", "511,562\xa0Hertz", "Ableitung I", "µV", ","),
        ("Имя|Частота выборки|Отведение|Единица", "512 герц", "Отведение I", "мкВ", ","),
        ("姓名|采样速率|导联|单位", "512赫兹", "导联I", "µV", "."),
        ("Nimi|Näytteenottotaajuus|Kytkentä|Yksikkö", '"512,4 hertsiä"', "Kytkentä I", "µV", ","),
    ],
)
def test_the_watch_in_any_language(load, keys, rate, lead, unit, mark):
    values = (
        np.abs(np.round(X[:, 0] * 100, 3)) + 1
    )  # 144,877 might be two numbers, or have a thousands separator
    heading = "{},Jo Doe\nX,1.90\n{},{rate}\n\n\n{},{lead}\n{},{unit}\n\n".format(
        *keys.split("|"), rate=rate, lead=lead, unit=unit
    )
    (channel,) = load(heading + "\n".join(f"{v:.3f}".replace(".", mark) for v in values))
    assert (channel.name, channel.unit, round(channel.fs)) == (lead, "µV", 512)
    assert_allclose(channel.samples, values, rtol=1e-15)


def test_a_heading_like_the_watch_s_gives_away_no_name_and_no_false_rate(load):
    (channel,) = load("Sample rate,512\nFilter,150 Hz\nPatient,Jo Doe\nUnit,µV\n\n" + rows("{a}"))
    assert channel[1:] == (512, "ch0", "µV")


def test_leading_rows_far_outside_the_rest_warn(load):
    text = "7000\n64\n" + rows("{a}")
    with pytest.warns(UserWarning, match=r"lines 1 to 2 are far outside.*--skip-rows"):
        load(text, fs=64)
    assert_array_equal(load(text, fs=64, skip_rows=2)[0].samples, X[:, 0])


def test_a_list_of_recordings_is_refused(load):
    samples = ",".join(map(str, range(50_000)))
    with pytest.raises(InputError, match="each row is a whole recording"):
        load("date,frequency,signal\n" + f'2024-01-01 10:00:00,300,"{samples}"\n' * 2, fs=300)


def test_the_layouts_of_real_exports(data):
    expected = json.loads((data / "layouts/expected.json").read_text())
    for name, right in expected.items():
        if name.endswith((".txt", ".csv")) and "channels" in right:
            with warnings.catch_warnings(action="ignore"):
                record = read(data / "layouts" / name, fs=right.get("pass_fs"))
            assert [(c.name, c.unit) for c in record] == list(
                zip(right["channels"], right["unit"], strict=True)
            )
            assert (record[0].fs, len(record[0].samples)) == (right["fs"] or 1 / 86400, right["samples"])
            assert_array_equal([c.samples[:3] for c in record], right["first_three"])
