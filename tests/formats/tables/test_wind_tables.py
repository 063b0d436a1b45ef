"""Weibull sectors, frequency tables and time series."""

import gzip
from datetime import datetime, timedelta

import numpy as np
import pytest

ROSES = {
    "per cent": "wd;Frequency (%);A [m/s];k\n0;10;8;2\n90;20;9;2,1\n180;30;10;2,2\n270;40;11;2,3\n",
    "per mille, 360": "Direction,f,A,k\n270,400,11,2.3\n90,200,9,2.1\n360,100,8,2\n180,300,10,2.2\n",
    "compass": "Sector,Weibull A,Weibull k,Freq\nN,8,2,10%\nE,9,2.1,20%\nS,10,2.2,30%\nW,11,2.3,40%\nAll,10,2,100%\n",
    "from and to": "Sector,Dir from,Dir to,f,A,k\n0,315,45,10,8,2\n90,45,135,20,9,2.1\n180,135,225,30,10,2.2\n"
    "270,225,315,40,11,2.3\n",
    "by height": "wd,f,A_10m,k_10m,A_100m,k_100m\n0,10,5,1,8,2\n90,20,5,1,9,2.1\n180,30,5,1,10,2.2\n"
    "270,40,5,1,11,2.3\n",
    "edges": "sector,p,a,k\n315-45,.1,8,2\n45-135,.2,9,2.1\n135-225,.3,10,2.2\n225-315,.4,11,2.3\n",
}
TABLES = {
    "list": "wd,ws,weight\n0,6,.05\n0,10,.05\n90,6,.1\n90,10,.1\n180,6,.1\n180,10,.2\n270,6,.1\n270,10,.3\n",
    "speeds down": "speed,0,90,180,270\n6,5,10,10,10\n10,5,10,20,30\n",
    "units, remarks": "ws;N;E;S;W;Remark\nm/s;%;%;%;%;\n6;5;10;10;10;checked\n10;5;10;20;30;\nTotal;10;20;30;40;\n",
    "speeds across": "direction,4-8,8-12\nN,50,50\nE,100,100\nS,100,200\nW,100,300\n",
}


@pytest.mark.parametrize("content", ROSES.values(), ids=ROSES)
def test_weibull_sectors_are_the_same_however_written(load, content):
    assert load(wind=("w.csv", content)).wind.at()[1] == pytest.approx(load().wind.at()[1])


@pytest.mark.parametrize("content", TABLES.values(), ids=TABLES)
def test_a_frequency_table_is_a_list_or_a_matrix(load, content):
    wind = load(wind=("w.csv", content)).wind
    assert (wind.sectors.tolist(), wind.speeds.tolist()) == ([0, 90, 180, 270], [6, 10])
    assert wind.frequency[0] == pytest.approx([0.1, 0.2, 0.3, 0.4])
    assert wind.histogram[0, 3] == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,20,8,2\n180,30,9,2\n", "sum to 50"),
        ("0,50,8,2\n0,50,9,2\n", "row 3"),
        ("0,50,8,2\n360,50,9,2\n", "given twice"),
        ("0,110,8,2\n180,-10,9,2\n", "row 3: 'f' is '-10', below zero"),
        ("0,50,8,2\n180,50,,2\n", "row 3: 'A' is empty"),
        ("0,50,8,2\n180,50,9,0\n", "Weibull k is 0"),
        ("0,50,8,2\n700,50,9,2\n", "row 3"),
    ],
)
def test_a_broken_rose_is_refused(refusal, rows, cause):
    assert cause in refusal(wind=("w.csv", "wd,f,A,k\n" + rows))


def series(date_format="%Y-%m-%d %H:%M", days=365, speed=lambda day: 6 + day % 5):
    start = datetime(2023, 1, 1)
    rows = (f"{start + timedelta(day):{date_format}},{speed(day)},{day * 37 % 360}\n" for day in range(days))
    return "Timestamp,Speed 100m [m/s],Direction\n" + "".join(rows)


@pytest.mark.parametrize(
    "file",
    [
        ("s.csv", series()),
        ("s.csv.gz", gzip.compress(series().encode())),
        ("s.csv", series("%d.%m.%Y %H:%M")),
        ("s.csv", series("%m/%d/%Y")),
    ],
    ids=["iso", "gzip", "day first", "month first"],
)
def test_a_time_series_is_binned_and_its_coverage_reported(load, file):
    case = load(wind=file, shear=0.1)
    assert (case.wind.height, len(case.wind.sectors)) == (100, 36)
    assert case.wind.mean_speed(100) == pytest.approx(8)
    assert any("2023-01-01 to 2023-12-31" in note and "100.0% of the steps" in note for note in case.notes)
    assert ["24 hours apart" in warning for warning in case.warnings] == [True]


def test_gaps_and_a_short_period_are_warned_of(load):
    case = load(wind=("s.csv", series(days=200, speed=lambda day: (7, "", 7, -999, 7, "#DIV/0!")[day % 6])), shear=0.1)
    assert case.wind.mean_speed(100) == pytest.approx(7)
    assert "100 of 200 records are valid" in " ".join(case.warnings)
    assert "lacks part of the year" in " ".join(case.warnings)


def test_a_speed_up_column_scales_the_wind_at_its_position(load):
    case = load(positions=("p.csv", "id,x,y,Speed-up\nA,0,0,1.1\nB,900,0,0.95\n"))
    speedup = case.wind.at(case.positions.x, case.positions.y)[0]
    assert speedup == pytest.approx(np.repeat([[1.1], [0.95]], 360, axis=1))
