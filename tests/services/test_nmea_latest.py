from types import SimpleNamespace

import pytest

from windfuse.messages.block import make_block
from windfuse.messages.winds import wind_block
from windfuse.site.nmea import Nmea
from windfuse_services.nmea import latest as module


@pytest.mark.parametrize(("check_clock", "sample_time"), [(True, 1000.0), (False, 5.0)])
def test_a_wind_is_sent_once_and_is_dropped_when_it_grows_old(
    monkeypatch, check_clock, sample_time
):
    now = [1000.0]
    monkeypatch.setattr(
        module, "time", SimpleNamespace(time=lambda: now[0], monotonic=lambda: now[0])
    )
    latest = module.Latest(Nmea(name="D-1", check_clock=check_clock))
    sure = {"u_sigma_ms": 0.5, "v_sigma_ms": 0.5}
    latest.take("wind", wind_block(time=sample_time, source="D-1", u_ms=0.0, v_ms=5.0, **sure))
    assert "$WIMWV,180.0,T,9.7,N,A" in latest.due()
    now[0] += 1
    assert latest.due() == ""
    now[0] += 3
    latest.take("instruments", make_block(time=sample_time + 4, source="D-1", tas_ms=30.0))
    assert latest.due().startswith("$LXWP0,N,108.0,,,,,,,,,,*")
