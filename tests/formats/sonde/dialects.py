"""A simulated flight, written as each program writes it."""

import json
from io import BytesIO

import numpy as np
from scipy.io import netcdf_file

from windfuse.link.stages import samples_of
from windfuse.text import iso_time


def _known(value, unknown):
    return unknown if np.isnan(value) else value


def wyoming(block):
    header = (
        "time,longitude,latitude,pressure_hPa,geopotential height_m,temperature_C,"
        "dew point temperature_C,relative humidity_%,humidity wrt ice_%,wind direction_degree,"
        "wind speed_m/s\n"
    )
    rows = (
        f"{iso_time(t)[:19].replace('T', ' ')},{lon:11.6f},{lat:10.6f},{p / 100:8.2f},{alt:8.2f},"
        f"{_known(round(c, 2), ''):6},-20.0,{rh:6.2f}, 99,270, 9.9\n"
        for t, lat, lon, alt, c, p, rh in samples_of(block)
    )
    return (header + "".join(rows)).encode()


def vaisala(block):
    release = block["time"][0]
    lines = [
        "Sonde type                   \tRS41-SGP",
        f"Balloon release date and time\t{iso_time(release)[:19]}",
        "Release point latitude       \t48.2°N",
        "",
        "Elapsed time HeightMSL       P   Temp     RH Speed        Lat         Lon GpsHeightMSL",
        "           s         m     hPa     °C      %   m/s          °           °            m",
        *(
            f"{t - release:12.0f}{alt:10.2f}{p / 100:8.2f}{_known(round(c, 2), '/////'):>7}"
            f"{rh:7.2f}   9.9{lat:11.6f}{lon:12.6f}{alt - 40:13.1f}"
            for t, lat, lon, alt, c, p, rh in samples_of(block)
        ),
    ]
    return "\r\n".join([*lines, ""]).encode("latin-1")


def arm(block):
    content = BytesIO()
    with netcdf_file(content, "w") as file:
        file.createDimension("time", len(block["time"]))
        file.createVariable("base_time", "i", ())[...] = block["time"][0]
        for name, values in {
            "time_offset": block["time"] - block["time"][0],
            "lat": block["latitude"],
            "lon": block["longitude"],
            "alt": block["altitude_m"],
            "tdry": block["temperature_c"],
            "pres": block["pressure_pa"] / 100,
            "rh": block["humidity_percent"],
            "u_wind": block["time"] * 0,
        }.items():
            file.createVariable(name, "d", ("time",))[:] = np.nan_to_num(values, nan=-9999)
        file.flush()
        return content.getvalue()


def auto_rx_log(block):
    header = (
        "timestamp,serial,frame,lat,lon,alt,vel_v,vel_h,heading,temp,humidity,pressure,type,"
        "freq_mhz,snr,f_error_hz,sats,batt_v,burst_timer,aux_data\n"
    )
    rows = (
        f"{iso_time(t)},S1,7,{lat:.6f},{lon:.6f},{alt:.2f},5.0,9.9,90.0,{_known(c, -273):.2f},"
        f"{rh:.2f},{p / 100:.2f},RS41,403.000,8.1,-125,10,3.0,,\n"
        for t, lat, lon, alt, c, p, rh in samples_of(block)
    )
    return (header + "".join(rows)).encode()


def radiosondy(block):
    rows = [
        f"RX;S1;{iso_time(t)[:19].replace('T', ' ')};{lat:.6f};{lon:.6f};90;36;{alt:.2f};"
        f"Clb=5.0m/s p={p / 100:.2f}hPa t={_known(c, -273):.2f}C h={rh:.2f}% batt=2.7V\n"
        for t, lat, lon, alt, c, p, rh in samples_of(block)
    ]
    header = "STATION;SONDE;DateTime;Latitude;Longitude;Course;Speed;Altitude;Description\n"
    return (header + "".join(reversed(rows))).encode()


def sondehub(block):
    records = [
        {"serial": "S1", "time_received": iso_time(t - 17), "datetime": iso_time(t)}
        | {"lat": lat, "lon": lon, "alt": alt, "vel_h": 9.9, "humidity": rh, "pressure": p / 100}
        | ({} if np.isnan(c) else {"temp": c})
        for t, lat, lon, alt, c, p, rh in samples_of(block)
    ]
    return json.dumps(records[1::2] + records[::2], indent=1).encode()


def auto_rx_udp(block):
    records = (
        {"type": "PAYLOAD_SUMMARY", "callsign": "S1", "time": iso_time(t)[11:19], "speed": 36}
        | {"latitude": lat, "longitude": lon, "altitude": alt, "temp": _known(c, -273.0)}
        | {"humidity": rh, "pressure": p / 100}
        for t, lat, lon, alt, c, p, rh in samples_of(block)
    )
    return "".join(f"{json.dumps(record)}\n" for record in records).encode()
