"""A third-party consumer: it prints every live wind, with nothing of windfuse.

python examples/consumer.py 127.0.0.1 1883
"""

import struct
import sys

import msgpack
from paho.mqtt import client as mqtt

SHOWN = ("time", "source", "altitude_m", "direction_deg", "speed_ms", "revised")
seen: set[tuple[str, int, int]] = set()


def values(column: list | bytes) -> list:
    """A number column may come as little-endian float64."""
    if isinstance(column, bytes):
        return [value for (value,) in struct.iter_unpack("<d", column)]
    return column


def on_message(_client: mqtt.Client, _: None, message: mqtt.MQTTMessage) -> None:
    payload = msgpack.unpackb(message.payload)
    identity = (message.topic, payload["epoch"], payload["seq"])
    if identity in seen or not payload["columns"]:  # a message may come twice, or hold no rows
        return
    seen.add(identity)
    rows = zip(*(values(payload["columns"][name]) for name in SHOWN), strict=True)
    for time, source, altitude_m, direction_deg, speed_ms, revised in rows:
        if not revised:
            wind = f"from {direction_deg:.1f} deg at {speed_ms:.2f} m/s"
            print(f"{time:.1f} {source} {altitude_m:.0f} m {wind}", flush=True)


client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
client.on_connect = lambda *_: client.subscribe("windfuse/v1/+/wind/#", qos=1)
client.on_subscribe = lambda *_: print("listening", flush=True)
client.on_message = on_message
client.connect(sys.argv[1], int(sys.argv[2]))
client.loop_forever()
