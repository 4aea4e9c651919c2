"""The names and the forms of time that weather services and meters use."""

from datetime import datetime, timedelta

import pytest

from workbench import InputError
from workbench_microgrids import load
from workbench_microgrids.forecasting.history import read_history

WEATHER = "load,wind_speed,irradiance,temperature"
ISO = "%Y-%m-%d %H:%M:%S"


@pytest.fixture
def read(tmp_path):
    def run(header, clock=ISO, wind=5, columns=None):
        times = [datetime(2031, 4, 1) + timedelta(hours=hour) for hour in range(48)]
        stamps = [clock(time) if callable(clock) else time.strftime(clock) for time in times]
        rows = [f"{stamp},{100 + hour},{wind},300,12" for hour, stamp in enumerate(stamps)]
        (tmp_path / "h.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return read_history(tmp_path / "h.csv", load("mmg6").system, columns)

    return run


def assert_is_the_history(history):
    assert str(history.next_day) == "2031-04-03"
    assert history.loads["load"].ravel().tolist() == list(range(100, 148))
    found = {name: series.mean() for name, series in history.weather.items()}
    assert found == pytest.approx({"wind_speed": 5, "irradiance": 300, "temperature": 12})


@pytest.mark.parametrize(
    ("header", "wind"),
    [
        ("Datetime,Load_kW,Wind_Speed_10m_m_s,Solar_Radiation_W_m2,Temperature_2m_C", 5),
        ("time,demand,wind_speed_10m (km/h),shortwave_radiation (W/m²),temperature_2m (°C)", 18),
        ("stamp,Consumption (kWh),windspeed_kmh,GHI,T2M", 18),
    ],
)
def test_weather_is_found_under_its_usual_names(read, header, wind):
    assert_is_the_history(read(header, wind=wind))


@pytest.mark.parametrize(
    ("header", "clock"),
    [
        ("Year,Month,Day,Hour,Minute", "%Y,%m,%d,%H,30"),
        ("Source,Latitude,Zone\nNSRDB,40.5,-7\nYear,Month,Day,Hour,Minute", "%Y,%m,%d,%H,0"),
        ("YEAR,DOY,HR", "%Y,%j,%H"),
        ("Date,Hour ending", lambda time: f"{time:%Y-%m-%d},{time.hour + 1}"),
        ("Date,Time", "%Y-%m-%d,%I:%M %p"),
        ("time", "%Y%m%d:%H10"),
    ],
)
def test_the_time_is_read_in_its_usual_forms(read, header, clock):
    assert_is_the_history(read(f"{header},{WEATHER}", clock))


def test_other_names_are_given_with_an_option(read):
    with pytest.raises(InputError, match="--columns NAME=wind_speed"):
        read("time,load,v (km/h),sun,temp")
    columns = {"v": "wind_speed", "sun": "irradiance"}
    assert_is_the_history(read("time,load,v (km/h),sun,temp", wind=18, columns=columns))
