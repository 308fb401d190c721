"""What people call columns and units, and which column and conversion a header means."""

import math
import re
import unicodedata
from typing import NamedTuple

from windfuse.messages.columns import Columns
from windfuse.physics.atmosphere import GRAVITY_MS2, ZERO_CELSIUS_K
from windfuse.physics.wind import FOOT_M, KMH_MS, KNOT_MS, NAUTICAL_MILE_M

# Headers are compared in lower case, with all but letters and digits taken out.
SYNONYMS = {
    "time": "t timestamp datetime utc gmt elapsed elapsedtime seconds sec secs minutes clock "
    "clocktime localtime utctime gpstime unixtime unix epoch timeofday timesincerelease",
    "date": "day",
    "station": "stn sta theodolite theo instrument stationid stationname",
    "balloon": "flight ascent",
    "azimuth_deg": "az azi azim azm bearing azimut",
    "elevation_deg": "el ele elev elv elevationangle",
    "latitude": "lat",
    "longitude": "lon long lng",
    "altitude_m": "alt height gpsalt gpsaltitude gnssaltitude altmsl altitudemsl heightmsl",
    "aircraft": "icao icao24 address callsign aircraftid",
    "ground_speed_ms": "gs gspd",
    "track_deg": "trk course cog truetrack",
    "tas_ms": "trueairspeed",
    "ias_ms": "indicatedairspeed",
    "heading_deg": "trueheading headingtrue hdt",
    "magnetic_heading_deg": "magheading maghdg headingmagnetic hdm",
    "roll_deg": "bank",
    "vertical_rate_ms": "vrate verticalspeed climbrate",
    "temperature_c": "temp oat airtemperature",
    "humidity_percent": "rh relativehumidity",
    "pressure_pa": "p pres press",
    "static_pa": "staticpressure ps",
    "dynamic_pa": "dynamicpressure",
    "speed_ms": "windspeed wspd ws spd",
    "direction_deg": "winddirection winddir wdir wd dir",
    **{f"a{axis}_ms2": f"acc{axis} accel{axis}" for axis in "xyz"},
    **{f"g{axis}_rads": f"gyro{axis} gyr{axis}" for axis in "xyz"},
}

_TURN_RATES = {
    "rads radps radsec": 1.0,
    "dps degs degps degsec": math.pi / 180,
    "rpm": math.pi / 30,
}
# For each unit suffix of a column: what a header may say, and the factor that converts it.
_FACTORS: dict[str, dict[str, float]] = {
    "deg": {
        "deg degree degrees degt degtrue dd degn dege degreesnorth degreeseast": 1.0,
        "dm dms degmin degminsec ddmm ddmmss degreesminutes degreesandminutes": 1.0,
        "min mins minutes arcmin": 1 / 60,
        "gon gons grads gradian gradians": 0.9,
        "mil mils mil6400 mils6400 natomils": 360 / 6400,
        "mil6000 mils6000": 360 / 6000,
        "rad radian radians": 180 / math.pi,
        "mrad": 0.18 / math.pi,
    },
    "m": {
        "m metre metres meter meters mmsl masl": 1.0,
        "ft feet foot ftmsl": FOOT_M,
        "km": 1000.0,
        "nm nmi": NAUTICAL_MILE_M,
        "fl": 100 * FOOT_M,
    },
    "ms": {
        "ms mps msec ms1": 1.0,
        "kt kts kn knot knots": KNOT_MS,
        "kmh kph kmph": KMH_MS,
        "mph": 5280 * FOOT_M / 3600,
        "fts fps": FOOT_M,
        "fpm ftmin": FOOT_M / 60,
    },
    "pa": {"pa": 1.0, "hpa mb mbar": 100.0, "kpa": 1000.0, "inhg": 3386.389},
    "c": {"c degc celsius": 1.0, "k kelvin": 1.0, "f degf fahrenheit": 5 / 9},
    "ms2": {"ms2 mss mps2": 1.0, "g": GRAVITY_MS2},
    "rads": _TURN_RATES,
    "dps": {words: factor * 180 / math.pi for words, factor in _TURN_RATES.items()},
    "n": {"n": 1.0},
    "kg": {"kg": 1.0},
    "percent": {"percent pct": 1.0},
    "time": {
        "s sec secs seconds utc gmt z iso iso8601 unix local lt mmss minsec hhmm hhmmss": 1.0,
        "excel serial": 1.0,
        "min mins minutes": 60.0,
        "ms": 1e-3,
        "us": 1e-6,
    },
}
UNITS = {
    suffix: {word: factor for words, factor in table.items() for word in words.split()}
    for suffix, table in _FACTORS.items()
}
_OFFSETS = dict.fromkeys(("k", "kelvin"), -ZERO_CELSIUS_K)
_OFFSETS |= dict.fromkeys(("f", "degf", "fahrenheit"), -32 * 5 / 9)
_NO_DOUBT = ("deg", "percent", "time", "")  # with no unit given, there is only one that people mean


class Meaning(NamedTuple):
    column: str
    unit: str = ""  # as the header says it
    factor: float | None = 1.0  # None where the header leaves the unit in doubt
    offset: float = 0.0
    exact: bool = False


def words_of(header: str) -> list[str]:
    text = unicodedata.normalize("NFKC", header.replace("º", "°")).casefold()
    for sign, word in (("°", " deg "), ("'", " min "), ("′", " min "), ("%", " percent ")):
        text = text.replace(sign, word)
    return [word for word in re.findall(r"[^\W_]+", text) if word != "in"]


def stem_and_suffix(column: str) -> tuple[str, str]:
    if column in ("latitude", "longitude", "time"):
        return column, "time" if column == "time" else "deg"
    stem, _, suffix = column.rpartition("_")
    return (stem, suffix) if stem and suffix in UNITS else (column, "")


class Vocabulary:
    """The headers that mean one of these columns."""

    def __init__(self, columns: Columns) -> None:
        self._exact = {"".join(words_of(name)): name for name in columns}
        self._stems: dict[str, str] = {}
        for name in columns:
            for stem in (stem_and_suffix(name)[0], *SYNONYMS.get(name, "").split()):
                self._stems.setdefault("".join(words_of(stem)), name)

    def meaning(self, header: str) -> Meaning | None:
        words = words_of(header)
        if name := self._exact.get("".join(words)):
            return Meaning(name, exact=True)
        for count in range(len(words), 0, -1):
            stem, unit = "".join(words[:count]), "".join(words[count:])
            if not (name := self._stems.get(stem)):
                continue
            suffix = stem_and_suffix(name)[1]
            if suffix == "time" and not unit:
                unit = {"localtime": "local", "clock": "hhmm", "utctime": "utc"}.get(stem, stem)
                return Meaning(name, unit, UNITS["time"].get(unit, 1.0))
            if not unit:
                return Meaning(name, "", 1.0 if suffix in _NO_DOUBT else None)
            if unit in UNITS.get(suffix, ()):
                return Meaning(name, unit, UNITS[suffix][unit], _OFFSETS.get(unit, 0.0))
            if unit == "grad" and suffix == "deg":  # gon in English, degrees in German
                return Meaning(name, unit, None)
        return None


def is_unit(cell: str) -> bool:
    unit = "".join(words_of(cell))
    return unit == "grad" or any(unit in units for units in UNITS.values())
