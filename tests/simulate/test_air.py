import numpy as np
import pytest

from windfuse.simulate.air import Air, nearest_thermal, winds_at

CALM = Air(speed_ms=0.0, aloft_gain_per_s=0.0, turbulence_ms=0.0)
POINTS = np.random.default_rng(0).uniform(0, 30_000, (4, 5000))


def test_the_eddies_have_the_stated_strength_and_no_divergence():
    air = CALM._replace(turbulence_ms=0.8, boundary_layer_m=1e5)
    assert winds_at(air, *POINTS).std(axis=0) == pytest.approx(0.8, rel=0.07)
    slopes = [
        (winds_at(air, *(POINTS + step[:, None])) - winds_at(air, *(POINTS - step[:, None])))[
            :, axis
        ]
        for axis, step in enumerate(1e-3 * np.eye(4)[1:])
    ]
    assert np.std(sum(slopes)) < 1e-3 * np.std(slopes[0])


def test_a_seed_gives_one_air_and_another_seed_another():
    first, again, other = (winds_at(Air(seed), *POINTS) for seed in (1, 1, 2))
    assert (first == again).all()
    assert abs(np.corrcoef(first[:, 2], other[:, 2])[0, 1]) < 0.1


def test_a_thermal_rises_at_its_core_and_drifts_with_the_wind():
    air = Air(turbulence_ms=0.0, thermal_ms=3.0)
    now, later = (nearest_thermal(air, t_s, 1000.0, 1000.0) for t_s in (0.0, 20.0))
    assert later[0] > now[0] + 100
    assert winds_at(air, 20.0, *later, 600.0)[0, 2] == pytest.approx(3.0)


def test_a_front_and_a_shear_layer_change_the_wind_by_what_is_stated():
    before, behind = winds_at(CALM._replace(front_v_ms=-6.0), [-9000, 9000], 0, 0, 10)[:, 1]
    assert (before, behind) == pytest.approx((0, -6), abs=0.05)
    below, above = np.hypot(*winds_at(CALM._replace(layer_jump_ms=8.0), 0, 0, 0, [20, 300]).T[:2])
    assert above - below == pytest.approx(8, abs=0.05)
