"""The page: how soon it shows a wind, what many pages cost a worker, and whether it grows."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Browser

from benchmarks.measuring import Row
from tests.browser import Visit, chromium
from tests.rig import Rig
from tests.station import PLACE, Station
from windfuse.messages.block import Batch, make_block
from windfuse.physics.geodesy import moved

PAGES = 50
HOURS = 3
_TABS = ("now", "map", "flying", "health")

# It notes when each new wind of the sonde is in the document.
_WATCH = """() => {
  window.shown = [];
  const table = document.getElementById("sources");
  let last;
  new MutationObserver(() => {
    const rows = [...table.querySelectorAll("tr")];
    const height = rows.find((row) => row.textContent.startsWith("probe"))?.cells[3].textContent;
    if (height !== last) shown.push([parseFloat(height), Date.now() / 1000]);
    last = height;
  }).observe(table, {childList: true, subtree: true, characterData: true});
}"""

# It stands in for the server's stream, so that hours can pass in seconds.
_STAND_IN = """
window.EventSource = class { constructor() { window.stream = this; } close() {} };
window.live = async (sections, from, steps, stepS) => {
  for (let step = from; step < from + steps; step++) {
    const each = (value, change) => (Array.isArray(value) ? value.map(change) : change(value));
    const later = (key, value) => {
      if (key === "source") return each(value, (name) => `${name}-${step}`);
      return ["time", "expires_at"].includes(key) ? each(value, (t) => t + step * stepS) : value;
    };
    location.hash = TABS[step % TABS.length];
    await new Promise((changed) => addEventListener("hashchange", changed, {once: true}));
    for (const section of sections) stream.onmessage({data: JSON.stringify(section, later)});
    await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
  }
};
""".replace("TABS", json.dumps(_TABS))

# It says when every stream has had the whole board, and ends if one is closed.
_READERS = r"""
import select, socket, sys
port, pages = map(int, sys.argv[1:])
received = {socket.create_connection(("127.0.0.1", port)): 0 for _ in range(pages)}
for link in received:
    link.sendall(b"GET /page/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
told = False
while True:
    for link in select.select(list(received), [], [])[0]:
        received[link] += len(link.recv(1 << 20)) or sys.exit("a stream was closed")
    if not told and (told := min(received.values()) > 5000):
        print("open", flush=True)
"""


class Probe:
    """A sonde that flies now, one sample at a time, through the real worker."""

    def __init__(self, station: Station) -> None:
        self._station, self._began, self._heard_at = station, time.time(), 0.0
        self._heard = threading.Event()
        station.watcher.client.message_callback_add("windfuse/v1/+/wind/+/sonde", self._on_wind)
        past_s = np.arange(-120.0, 0)
        for name in ("probe", *(f"sonde-{number}" for number in range(20))):
            station.watcher.publish(self._samples(name, past_s))
        assert self._heard.wait(120)
        time.sleep(3)

    def sample(self) -> tuple[float, float, float]:
        """Its height, when it was published, and when the worker's wind was heard."""
        self._heard.clear()
        t_s = (published_at := time.time()) - self._began
        self._station.watcher.publish(self._samples("probe", np.array([t_s])))
        heard_at = self._heard_at if self._heard.wait(2) else np.inf
        return 5 * (t_s + 120), published_at, heard_at

    def _on_wind(self, *_: object) -> None:
        if not self._heard.is_set():
            self._heard_at = time.time()
            self._heard.set()

    def _samples(self, name: str, t_s: np.ndarray) -> Batch:
        latitude, longitude = moved(*PLACE.values(), 8 * (t_s + 120), 0.0 * t_s)
        place = {"latitude": latitude, "longitude": longitude, "altitude_m": 500 + 5 * (t_s + 120)}
        return Batch("sonde", name, make_block(time=self._began + t_s, **place))


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, closing(Rig(Path(folder), quiet=True)) as rig:
        rig.start_broker()
        station = Station(rig, "sonde", "history", "fusion", "airfield")
        probe = Probe(station)
        with chromium() as browser:
            yield _sample_to_page(browser, station, probe)
        yield _many_pages(station, probe)
        with chromium() as browser:
            yield _growth(browser, station, probe)


def _samples(probe: Probe, count: int, every_s: float) -> np.ndarray:
    samples = []
    for _ in range(count):
        samples.append(probe.sample())
        time.sleep(every_s)
    return np.array(samples).T


def _sample_to_page(browser: Browser, station: Station, probe: Probe) -> Row:
    page = Visit(browser, f"{station.url}/#flying").page
    page.get_by_label("Height unit").select_option("m")
    page.locator("#sources tr", has_text="probe").wait_for()
    page.evaluate(_WATCH)
    height_m, published_at, heard_at = _samples(probe, 12, 1.07)
    shown = page.evaluate("shown")
    shown_at = [next((at for m, at in shown if m >= wanted - 1), np.inf) for wanted in height_m]
    delays_s = shown_at - published_at
    return Row(
        "from a sample's publishing to its wind on the page, in Chromium",
        f"median {np.median(delays_s):.2f} s",
        f"to a plain MQTT client: {np.median(heard_at - published_at):.3f} s",
        f"at worst {delays_s.max():.2f} s",
        "1 s",
        bool(delays_s.max() < 1),
    )


@contextmanager
def _open_streams(port: int) -> Iterator[None]:
    """What open pages are to the server. Their drawing is other machines' work."""
    command = [sys.executable, "-S", "-c", _READERS, str(port), str(PAGES)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as readers:
        try:
            assert readers.stdout and readers.stdout.readline()
            yield
            assert readers.poll() is None
        finally:
            readers.kill()


def _many_pages(station: Station, probe: Probe) -> Row:
    def worker_s() -> list[float]:
        _, published_at, heard_at = _samples(probe, 12, 0.11)
        return (heard_at - published_at).tolist()

    dashboard = psutil.Process(station.processes["dashboard"].pid)
    alone, watched, loads = [], [], []
    for _ in range(8):  # by turns, so that both meet the same machine
        alone += worker_s()
        with _open_streams(station.port):
            dashboard.cpu_percent()
            watched += worker_s()
            loads.append(dashboard.cpu_percent())
    ratio = float(np.median(watched) / np.median(alone))
    return Row(
        f"a worker's median time from sample to wind, with {PAGES} pages' streams open",
        f"{np.median(watched) * 1e3:.1f} ms; the dashboard takes {np.mean(loads):.0f}% of a core",
        f"with none: {np.median(alone) * 1e3:.1f} ms",
        f"{ratio:.2f} times",
        "no slower, within 25%",
        ratio <= 1.25,
    )


def _growth(browser: Browser, station: Station, probe: Probe) -> Row:
    """The board of one moment, a minute later and under new names at each step, on every tab."""
    probe.sample()
    sections, step_s, steps = list(station.sections().items()), 60, 60
    context = browser.new_context()
    context.add_init_script(_STAND_IN)
    (page := context.new_page()).goto(station.url)
    tools = context.new_cdp_session(page)
    sizes = []
    for hour in range(HOURS + 1):
        page.evaluate("(given) => live(...given)", [sections, hour * steps, steps, step_s])
        assert page.locator("#sources tr", has_text=f"probe-{(hour + 1) * steps - 2}").count()
        tools.send("HeapProfiler.collectGarbage")
        heap_mb = tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6
        sizes.append((heap_mb, tools.send("Memory.getDOMCounters")["nodes"]))
    (first_mb, first_nodes), (last_mb, last_nodes) = sizes[0], sizes[-1]
    ratio = max(last_mb / first_mb, last_nodes / first_nodes)
    return Row(
        f"a page after {HOURS} more simulated hours, with new sources every minute",
        f"{last_mb:.1f} MB, {last_nodes} nodes",
        f"after the first: {first_mb:.1f} MB, {first_nodes} nodes",
        f"{ratio:.2f} times",
        "flat, within 25%",
        ratio <= 1.25,
    )
