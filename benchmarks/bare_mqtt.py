"""The peer of the pipeline: paho and Mosquitto alone, one glider sample a QoS 1 message."""

import multiprocessing
import socket
import time

import msgpack
import numpy as np
from paho.mqtt import client as mqtt

_WINDOW = 1000


def _client(port: int) -> mqtt.Client:
    """MQTT 3.1.1 and no thread, which is the fastest that paho goes."""
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.max_inflight_messages = 0
    client.connect("127.0.0.1", port)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return client


def _publish(port: int, count: int, every_s: float, received) -> None:
    client, began = _client(port), time.time()
    for number in range(count):
        while number - received.value > _WINDOW or time.time() < began + number * every_s:
            client.loop(0.0005)
        sample = [time.time(), 0.1, 0.2, -9.8, 0.01, 0.02, 0.03, 90_000.0, 600.0]
        sent = client.publish("bare/sample", msgpack.packb(sample), 1)
        if not number % 100:
            client.loop(0)
    while not sent.is_published():
        client.loop(0.01)


def carry(port: int, count: int, every_s: float = 0.0) -> tuple[float, float]:
    """Samples a second, and the p99 of their latency in ms."""
    arrivals, subscribed, received = [], [], multiprocessing.RawValue("q", 0)
    client = _client(port)
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.on_message = lambda _, __, m: arrivals.append(
        (time.time(), msgpack.unpackb(m.payload)[0])
    )
    client.subscribe("bare/sample", 1)
    while not subscribed:
        client.loop(0.1)
    publisher = multiprocessing.Process(target=_publish, args=(port, count, every_s, received))
    publisher.start()
    until = time.time() + 60
    while len(arrivals) < count and time.time() < until:
        client.loop(0.1)
        received.value = len(arrivals)
    publisher.kill()
    client.disconnect()
    arrived, sent = np.array(arrivals).T
    return len(arrivals) / (arrived[-1] - sent[0]), float(np.percentile(arrived - sent, 99)) * 1e3
