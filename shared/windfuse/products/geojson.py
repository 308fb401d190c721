"""Winds as GeoJSON (RFC 7946): one point for each."""

import json
from collections.abc import Iterable, Sequence
from typing import TextIO

from windfuse.messages.block import Block
from windfuse.physics.wind import wrap_deg
from windfuse.products.records import records


def write_geojson(file: TextIO, blocks: Iterable[Block], names: Sequence[str]) -> None:
    """Altitude is a property: GeoJSON's third coordinate counts from the ellipsoid, not the sea."""
    file.write('{"type": "FeatureCollection", "features": [')
    separator = "\n"
    for block in blocks:
        for wind in records(block, names):
            latitude, longitude = wind.pop("latitude"), wind.pop("longitude")
            point = None
            if latitude is not None and longitude is not None:
                longitude = longitude if longitude <= 180 else round(wrap_deg(longitude), 9)
                point = {"type": "Point", "coordinates": [longitude, latitude]}
            feature = {"type": "Feature", "geometry": point, "properties": wind}
            file.write(separator + json.dumps(feature, ensure_ascii=False))
            separator = ",\n"
    file.write("\n]}\n")
