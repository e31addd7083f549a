"""Time columns and long tables."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from emdfast import InputError
from emdfast.records import read
from emdfast.records._open import open_record

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X = np.round(np.random.default_rng(0).normal(size=400), 3)
DAY = 86400
DATES = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%d %m %Y",
    "%Y%m%d",
    "%d-%b-%y",
]
DATES += ['"%b %d, %Y"', "%d %B %Y", "%a %d %b %Y", "%Y年%m月%d日"]


def table(times, header="date,close", row="{},{}"):
    return "\n".join([header, *(row.format(t, x) for t, x in zip(times, X, strict=False))])


def check(record, period, expected=X):
    assert [c.name for c in record] == ["close"]
    assert 1 / record[0].fs == pytest.approx(period, rel=1e-9)
    assert_array_equal(record[0].samples, expected)


@settings(
    max_examples=60,
    phases=[Phase.generate],
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    date=st.sampled_from(DATES),
    time=st.sampled_from(["%H:%M", "%H:%M:%S", "%I:%M %p"]),
    joint=st.sampled_from([" ", ","]),
    period=st.sampled_from([60, 600, 3600, DAY, 7 * DAY]),
    start=st.integers(0, 700),
    flags=st.tuples(*[st.booleans()] * 3),
)
def test_any_way_of_writing_dates(load, date, time, joint, period, start, flags):
    newest_first, last, gap = flags
    moments = pd.Timestamp("2019-01-01 21:00") + pd.to_timedelta(start * DAY + period * np.arange(400), "s")
    names, form = (
        ("date", date) if period >= DAY else ("date" + ",time" * (joint == ","), date + joint + time)
    )
    form = f'"{form.replace(chr(34), "")}"' if '"' in form and joint == " " else form
    rows = [f"{x},{t}" if last else f"{t},{x}" for t, x in zip(moments.strftime(form), X, strict=True)]
    expected = X.copy()
    if gap:
        del rows[200]
        expected[200] = np.nan
    header = f"close,{names}" if last else f"{names},close"
    check(load("\n".join([header, *(rows[::-1] if newest_first else rows)])), period, expected)


@pytest.mark.parametrize(
    ("times", "header", "period"),
    [
        ([f"3/1/2021 {m // 60}:{m % 60:02d}" for m in range(570, 970)], "date", 60),
        ([f"{m // 60 % 24}:{m % 60:02d}" for m in range(1200, 1600)], "time", 60),
        ([f"{m // 60}:{m % 60:02d}" for m in range(400)], "time (mm:ss)", 1),
        ([f"{t // 600 % 60}:{t % 600 / 10:04.1f}" for t in range(35800, 36200)], "time", 0.1),
        ([f"12:00:{t // 1000:02d}:{t % 1000:03d}" for t in range(0, 1600, 4)], "time", 0.004),
        (np.round(44256 + np.arange(400) / 24, 6), "date", 3600),
        (738000 + np.arange(400), "datenum", DAY),
        (1600 + np.arange(400), "Year", 365.25 * DAY),
        ((65000 + 4 * np.arange(400)) % 2**16, "time (ms)", 0.004),
        (
            pd.date_range("2021-02-23", periods=400, freq="30min").strftime("%Y%m%d%H%M"),
            "TIMESTAMP_START",
            1800,
        ),
        (
            pd.date_range("2021-02-23", periods=400, freq="h").strftime("%Y,%m,%d,%H"),
            "year,month,day,hour",
            3600,
        ),
        (pd.date_range("2021-02-23", periods=400, freq="h").strftime("%Y-%m-%d,%H"), "Date,Hour", 3600),
        (pd.date_range("2021-02-23", periods=400, freq="h").strftime("%d/%m/%Y,%H.%M.%S"), "Date,Time", 3600),
        (pd.date_range("2021-03-20", periods=400, freq="h", tz="Europe/Berlin"), "when", 3600),
        (pd.date_range("1968-01-01", periods=400, freq="7D").strftime("%d-%b-%y"), "date", 7 * DAY),
        ([f"2021-02-23,{i / 250}" for i in range(400)], "date,time", 0.004),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_clocks(load, times, header, period):
    check(load(table(times, f"{header},close")), period)


@pytest.mark.parametrize(
    ("form", "header"),
    [
        ("%Y-%m", "Month"),
        ("%b-%y", "Month"),
        ("%Y%m", "date"),
        ("%d/%m/%Y", "date"),
        ("%Y,%b", "Year,Period"),
    ],
)
def test_months(load, form, header):
    (channel,) = load(table(pd.date_range("1980", periods=400, freq="MS").strftime(form), f"{header},close"))
    assert 1 / channel.fs == pytest.approx(365.25 * DAY / 12, rel=0.002)
    assert_array_equal(channel.samples, X)


def test_day_or_month_first_is_asked_only_if_the_column_leaves_it_open(load):
    text = table([f"{d}/1/2021" for d in range(1, 13)])
    with pytest.raises(InputError, match=r"day or the month first.*--day-first"):
        load(text)
    check(load(text, day_first=True), DAY, X[:12])
    assert 1 / load(text, day_first=False)[0].fs == pytest.approx(30 * DAY, rel=0.02)
    with pytest.raises(InputError, match="do not fit day_first"):
        load(table([f"{d}/1/2021" for d in range(1, 20)]), day_first=False)


def test_a_bare_hour_or_minute_warns(load):
    text = table([f"{m // 60}:{m % 60:02d}" for m in range(570, 970)], "time,close")
    with pytest.warns(UserWarning, match=r"minutes and seconds.*--time-unit"):
        check(load(text), 1)
    check(load(text, time_unit="min"), 60)


@pytest.mark.parametrize(
    ("times", "unit", "period"),
    [
        (1980 + (np.arange(400) + 0.5) / 12, "years", 365.25 * DAY / 12),
        (44256 + np.arange(400) / 24, "days", 3600),
    ],
)
def test_years_and_days_do_not_pass_for_seconds(load, times, unit, period):
    text = table(times, "n,t,close", "0,{},{}").replace("n,t", "id,t")
    with pytest.raises(InputError, match=f"no unit.*{unit}.*--time-unit"):
        load(text)
    check(load(text, time_unit=unit), period)


def test_seconds_that_start_late_are_still_seconds(load):
    for start in 1980, 44256:
        check(load(table(np.round(start + np.arange(400) / 360, 5), "time,close")), 1 / 360)


@pytest.mark.parametrize(
    ("moments", "period"),
    [
        (pd.bdate_range("2020-01-01", periods=401).delete(100), DAY),
        (pd.bdate_range("2020-01-01", periods=400, tz="Asia/Tokyo"), DAY),
        (pd.date_range("2020-01-01 09:00", periods=400, freq="bh"), 3600),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_trading_days_are_read_row_by_row(load, moments, period, order):
    text = pd.Series(X, moments, name="close")[::order].to_csv()
    with pytest.warns(UserWarning, match="no rows at weekends"):
        check(load(text), period)
    with pytest.warns(UserWarning, match="no rows at weekends"):
        check(load(text, fs=1), 1)


def test_dates_with_no_value_are_gaps(load):
    text = "DATE,close\n2020-01-01,\n2020-01-02,1.5\n2020-01-03,.\n2020-01-04,$2.50\n"
    check(load(text), DAY, [np.nan, 1.5, np.nan, 2.5])


def test_a_row_of_totals_is_left_out(load):
    with pytest.warns(UserWarning, match="totals"):
        check(load(table(pd.date_range("2020", periods=400).strftime("%F")) + "\nTotal,99"), DAY)


def test_a_rate_in_another_unit_counts_dated_rows(load):
    days = pd.date_range("2020", periods=401).delete(100).strftime("%F")
    with pytest.warns(UserWarning, match="lacks 1 dates"):
        check(load(table(days), fs=365), 1 / 365)


def test_rows_lost_among_times_that_are_rounded_to_a_step(load):
    places, x = np.r_[:128, 148:1300, 1320:4040], np.tile(X, 10)
    (channel,) = load(pd.DataFrame({"time (ms)": places * 1000 // 1024, "II": x}).to_csv(index=False))
    assert channel.fs == 1024
    assert_array_equal(channel.samples[places], x)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("packet,close", lambda i, x: f"{i % 16},{x}"),
        ("close,pkt", lambda i, x: f"{x},{i % 256}"),
        ("close,received", lambda i, x: f"{x},{1_600_000_000_000 + 4 * (i - i % 12)}"),
        ("close,seconds since start", lambda i, x: f"{x},{i / 250}"),
    ],
)
def test_counters_and_clocks_are_no_channels(load, header, row):
    check(load("\n".join(["# fs: 250", header, *(row(i, x) for i, x in enumerate(X))])), 0.004)


def test_a_wrapping_counter_that_skips_warns(load):
    with pytest.warns(UserWarning, match="skips ahead 1 times"):
        load(table(np.r_[:100, 103:403] % 256, "packet,close"), fs=250)


def test_names_are_checked_against_values(tmp_path):
    np.savez(tmp_path / "a.npz", X118_DE_time=X, timer=np.arange(400) / 250, index=X + 100)
    assert [(c.name, c.fs) for c in read(tmp_path / "a.npz")] == [("X118_DE_time", 250), ("index", 250)]
    np.save(tmp_path / "ramp.npy", [X, np.linspace(0, 1, 400)])
    assert len(read(tmp_path / "ramp.npy", fs=100)) == 2


def test_time_column_overrules_the_guess(load):
    text = "\n".join(["odometer,close,k", *(f"{i * i},{x},{4 * i}" for i, x in enumerate(X))])
    assert [c.name for c in load(text, fs=10, time_column="none")] == ["odometer", "close", "k"]
    for column in "k", "K", 2, "2":
        record = load(text, time_column=column, time_unit="ms")
        assert [(c.name, c.fs) for c in record] == [("odometer", 250), ("close", 250)]
    with pytest.raises(InputError, match=r"cannot be 'z'.*0: 'odometer'"):
        load(text, time_column="z")


def test_a_file_with_no_rate_opens_in_samples(tmp_path):
    (path := tmp_path / "a.csv").write_text(table(np.r_[:200, :200] / 250, "time,close"))
    with pytest.warns(UserWarning, match=r"goes backwards.*evenly spaced"):
        source = open_record(path, need_rate=False)
    assert (source.signals[0].fs, source.signals[0].length, bool(source.no_rate)) == (1, 400, True)


def long_table(key):
    rows = [(i / 100, "ECG", x) for i, x in enumerate(X)] + [
        (i + 0.0008, "Heart Rate", 70 + i) for i in range(4)
    ]
    return pd.DataFrame(sorted(rows), columns=["time (s)", key, "value"]).to_csv(index=False)


@pytest.mark.parametrize("key", ["source", "what"])
def test_a_long_table_gives_each_signal_its_own_rows(load, key):
    with warnings.catch_warnings(record=True, action="always") as heard:
        record = load(long_table(key))
    assert [str(w.message)[:17] for w in heard] == ["the column 'what'"] * (
        key == "what"
    )  # Only times suggest it.
    assert [(c.name, c.fs) for c in record] == [("ECG", 100), ("Heart Rate", 1)]
    assert_array_equal(record[0].samples, X)
    assert_array_equal(record[1].samples, [70, 71, 72, 73])
    assert len(load(long_table(key), fs=100, group_column="none")[0].samples) == 404


def test_one_rate_does_not_stretch_to_slower_signals(load):
    with pytest.warns(UserWarning, match="'Heart Rate' come at another pace"):
        (channel,) = load(long_table("source"), fs=100)
    assert_array_equal(channel.samples, X)


@pytest.mark.parametrize("by", ["symbol", "date"])
def test_stacked_and_interleaved_series(load, by):
    days = pd.date_range("2020", periods=200)
    frame = pd.DataFrame({"symbol": np.repeat(["A", "B"], 200), "date": days.append(days), "price": X})
    record = load(frame.sort_values(by, kind="stable").to_csv())
    assert [(c.name, c.fs) for c in record] == [("A", 1 / DAY), ("B", 1 / DAY)]
    assert_array_equal([c.samples for c in record], X.reshape(2, 200))


@pytest.mark.parametrize("labels", [np.repeat(["rest", "walk"], 200), np.where(X > 0, "NE", "SW")])
def test_labels_of_one_signal_do_not_split_it(load, labels):
    frame = pd.DataFrame({"time": np.arange(400) / 250, "type": labels, "close": X})
    check(load(frame.to_csv(index=False)), 0.004)
    assert len(load(frame.to_csv(index=False), fs=250, group_column="type")) == 2


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("date", pd.date_range("1980", periods=400, freq="MS").strftime("%Y-%m-%d")),
        ("Year", np.arange(1600, 2000)),
        ("time_s", np.arange(400) / 10),
    ],
)
@pytest.mark.parametrize("start", [100, 1e9])
def test_a_growing_quantity_behind_the_clock_is_a_signal(load, name, times, start):
    grown = np.round(start * 1.003 ** np.arange(400), 2)
    rows = [f"{t},{g}" for t, g in zip(times, grown, strict=True)]
    record = load(table(rows, f"{name},CPI,close"))
    assert [c.name for c in record] == ["CPI", "close"]
    assert_array_equal(record["CPI"].samples, grown)


def test_a_second_clock_in_step_with_the_first_is_no_signal(load):
    check(load(table([f"{i / 100},{5000 + 328 * i + i % 7}" for i in range(400)], "time_s,rtc,close")), 0.01)


@pytest.mark.parametrize("name", ["Jahr", "Año", "年份", "Period", "decimal_year", ""])
def test_years_from_newest_to_oldest_are_reversed_under_any_name(load, name):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*overrides")
        check(load(table(range(2020, 1620, -1), f"{name},close"), fs=1), 1, X[::-1])


def test_newest_first_dates_are_reversed_despite_a_row_out_of_place(load):
    dates = list(pd.date_range("2020", periods=400).strftime("%Y-%m-%d"))[::-1]
    dates[50], dates[51] = dates[51], dates[50]
    check(load(table(dates), fs=1), 1, X[::-1])


@pytest.mark.parametrize(
    ("header", "form", "period"),
    [
        *(("date", form, 3600) for form in ("%Y%m%dT%H%M%SZ", "%Y%m%d %H%M%S", "%Y%m%d:%H%M", "%Y-%m-%d %H")),
        ("Date,Time", "%Y%m%d,%H%M", 600),
        ("<DATE>,<TIME>", "%Y%m%d,%H%M%S", 600),
        ("YEAR,DOY", "%Y,%j", DAY),
    ],
)
def test_compact_times(load, header, form, period):
    times = pd.date_range("2020-10-01", periods=400, freq=f"{period}s").strftime(form)
    check(load(table(times, f"{header},close")), period)
    check(load(table(times[::-1], f"{header},close")), period, X[::-1])


def test_a_special_session_on_a_saturday_leaves_trading_days_row_by_row(load):
    dates = pd.bdate_range("2021-01-04", periods=399).union([pd.Timestamp("2021-03-06")])
    with pytest.warns(UserWarning, match="weekends"):
        check(load(table(dates.strftime("%Y-%m-%d"))), DAY)


def test_signals_that_take_turns_at_even_times_are_told_apart(load):
    rows = [f"{i / 200},{('ecg', 'ppg')[i % 2]}" for i in range(400)]
    with pytest.warns(UserWarning, match="which signal"):
        record = load(table(rows, "time,type,value"))
    assert [(c.name, c.fs) for c in record] == [("ecg", 100), ("ppg", 100)]
    assert_array_equal(record["ppg"].samples, X[1::2])


def test_a_fine_clock_behind_a_coarse_one_is_no_signal(load):
    rows = [f"2021-03-0{1 + i // 200},{i / 100}" for i in range(400)]
    check(load(table(rows, "date,rtc,close")), 0.01)


@pytest.mark.parametrize("name", ["Año", "Année", "年份"])
def test_years_give_a_rate_in_other_languages(load, name):
    check(load(table(range(1600, 2000), f"{name},close")), 365.25 * DAY)
