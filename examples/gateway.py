"""A third-party gateway: it needs only an MQTT client and msgpack, and nothing of windfuse.

python examples/gateway.py angles.csv 127.0.0.1 1883 SITE
"""

import csv
import sys
import time
import zlib
from datetime import datetime
from pathlib import Path

import msgpack
from paho.mqtt import client as mqtt

path, host, port, site = sys.argv[1:]
# All of a site's angles go to one estimator, so the partition comes from the site's name.
topic = f"windfuse/v1/{site}/angles/{zlib.crc32(site.encode()) % 16}/my-theodolites"
epoch = int(time.time() * 1000)  # it must rise whenever `seq` starts again from 0

client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
client.connect(host, int(port))
client.loop_start()
with Path(path).open(newline="") as file:
    for seq, reading in enumerate(csv.DictReader(file)):
        columns = {
            "time": [datetime.fromisoformat(reading["time"]).timestamp()],
            "station": [reading["station"]],
            "azimuth_deg": [float(reading["azimuth_deg"])],
            "elevation_deg": [float(reading["elevation_deg"])],
        }
        payload = msgpack.packb({"epoch": epoch, "seq": seq, "columns": columns})
        client.publish(topic, payload, qos=1).wait_for_publish()
client.disconnect()
