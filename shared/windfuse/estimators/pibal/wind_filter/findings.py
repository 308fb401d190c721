"""What a fit shows of the stations, in words."""

import numpy as np

from windfuse.estimators.pibal.wind_filter.fit import Fit

_WORTH_TELLING_DEG = 0.3
_ENOUGH_READINGS = 8


def findings(fit: Fit) -> dict[str, str]:
    found = {}
    misread = ~fit.suspects.used.all(axis=1)
    errors_deg, sigmas_deg = np.degrees([fit.north_errors_rad, fit.north_sigmas_rad])
    for station, name in enumerate(fit.launch.names):
        theirs, error_deg = misread[fit.sheet.station == station], errors_deg[station]
        if len(theirs) < _ENOUGH_READINGS:
            continue
        if theirs.mean() > 0.5:
            found[f"misfit {name}"] = (
                f"most readings of station {name} do not fit the track: check its place in the "
                "site file, its north, its clock, and that it follows this balloon"
            )
        elif abs(error_deg) > max(_WORTH_TELLING_DEG, 5 * sigmas_deg[station]):
            found[f"north {name}"] = (
                f"the north of station {name} is off: its azimuths are {abs(error_deg):.1f}° "
                f"± {max(sigmas_deg[station], 0.1):.1f}° too {'large' if error_deg > 0 else 'small'}, "
                "which is allowed for"
            )
    if fit.noise_scale > 1.8:
        found["noise"] = (
            f"the angles scatter {fit.noise_scale:.1f} times as much as sigma_deg says, which is "
            "allowed for: check the stations' places, levelling and clocks"
        )
    return found
