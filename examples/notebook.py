"""From a file to a pandas table. Run it in the folder of `windfuse simulate pibal --out DIR`."""

import pandas as pd

import windfuse

site = windfuse.load_site("site.toml")
samples = windfuse.read("angles.csv", site=site)
winds = pd.DataFrame(windfuse.estimate(samples, site=site))
print(winds.groupby(winds.altitude_m // 250 * 250)[["u_ms", "v_ms", "u_sigma_ms"]].mean())
