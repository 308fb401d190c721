"""After any fault in mid-stream, the stored winds are those of an undisturbed run."""

import random
import resource
import signal
import time

import msgpack
import pytest

from tests.rig import refusal, wait_for
from tests.system.field_site import FieldSite
from tests.system.proxy import Proxy
from windfuse.messages.block import Batch, make_block, pieces
from windfuse.messages.codec import encode
from windfuse.messages.topics import topic_for

SERVICES = ("gateway.sheet", "pibal", "history")


@pytest.fixture
def site(bare_rig):
    return FieldSite(bare_rig)


@pytest.mark.parametrize(
    "victims", [*((name,) for name in SERVICES), ("broker",), (*SERVICES, "broker")], ids="+".join
)
def test_kill_9_loses_nothing(site, victims):
    site.start("broker", *SERVICES)
    site.write(0.3)
    wait_for(site.stored_rows, "the first winds")
    site.write(0.5, then=lambda: site.kill(*victims))  # the private broker keeps nothing on disk
    site.write(0.7)
    site.start(*victims)
    site.write(1.0)
    site.assert_undisturbed()


def test_services_start_in_any_order_and_before_the_broker(site):
    site.write(0.6)
    site.start("gateway.sheet")
    wait_for(lambda: "cannot reach the broker" in site.rig.log("gateway.sheet"))
    site.start("broker", "pibal")
    watcher = site.rig.watch()
    site.write(1.0)
    wait_for(lambda: watcher.status("pibal").get("rows_in") == site.samples, "the worker")
    site.start("history")
    site.assert_undisturbed()


def test_a_network_that_stalls_cuts_and_half_closes_loses_nothing(site):
    site.start("broker")
    with Proxy(site.rig.port) as proxy:
        site.url = proxy.url
        site.start(*SERVICES)
        site.write(0.2)
        wait_for(site.stored_rows, "the first winds")
        for share, fault in ((0.4, proxy.cut), (0.6, proxy.half_close), (0.8, proxy.swallow)):
            wait_for(lambda: proxy.links >= len(SERVICES), "new connections")
            site.write(share, then=fault)
        site.write(1.0)
        site.assert_undisturbed()
        assert proxy.accepted >= 4 * len(SERVICES)


def test_a_consumer_that_overflows_its_queue_at_the_broker_loses_nothing(site):
    site.start_mosquitto("max_queued_messages 2", "max_inflight_messages 2")
    site.start(*SERVICES)
    site.write(0.2)
    wait_for(site.stored_rows, "the first winds")
    site.kill("pibal")
    site.write(1.0, steps=20)
    wait_for(lambda: "messages are being dropped" in site.rig.log("broker"), "the overflow")
    site.start("pibal")
    site.assert_undisturbed()


def test_duplicated_and_reordered_messages_of_a_plain_publisher_change_nothing(site):
    site.start("broker", "pibal", "history")
    watcher = site.rig.watch()
    watcher.wait_until("up", "pibal")
    messages = [encode(1, seq, block) for seq, block in enumerate(pieces(site.block, 10))] * 2
    random.Random(0).shuffle(messages)
    for payload in messages:
        watcher.client.publish(str(topic_for("default", "angles", "plain")), payload, 1)
    site.assert_undisturbed()
    wait_for(lambda: watcher.status("pibal")["duplicates"] == len(messages) / 2, "their count")


def test_a_torn_state_file_is_set_aside_and_its_winds_are_made_again(site):
    site.start("broker", *SERVICES)
    site.write(0.5)
    wait_for(site.stored_rows, "the first winds")
    site.stop("pibal")
    store = site.rig.data / "pibal.sqlite"
    store.write_bytes(torn := store.read_bytes()[:9000])
    site.start("pibal")
    site.write(1.0)
    site.assert_undisturbed()
    assert "pibal.sqlite is damaged" in site.rig.log("pibal")
    assert [path.read_bytes() for path in site.rig.data.glob("pibal.sqlite.damaged-*[0-9]")] == [
        torn
    ]


def test_a_full_disk_is_named_and_damages_nothing(site):
    site.start("broker", *SERVICES)
    watcher = site.rig.watch()
    site.write(0.3)
    wait_for(site.stored_rows, "the first winds")
    worker, room_b = site.processes["pibal"], (site.rig.data / "pibal.sqlite-wal").stat().st_size
    resource.prlimit(worker.pid, resource.RLIMIT_FSIZE, (room_b, room_b))
    site.write(1.0)
    assert worker.wait(60) == 2
    assert "is the disk full?" in site.rig.log("pibal").splitlines()[-1]
    wait_for(lambda: "disk full" in watcher.status("pibal").get("error", ""), "its last status")
    site.start("pibal")
    site.assert_undisturbed()


def test_a_second_copy_is_refused_and_a_stop_signal_drains(site):
    site.start("broker", *SERVICES)
    watcher = site.rig.watch()
    watcher.wait_until("up", *SERVICES)
    line = refusal("serve", "pibal", "--broker", site.url, "--data", site.rig.data)
    assert "another copy of 'pibal' is running" in line
    site.write(0.5)
    for name in SERVICES:
        site.processes[name].send_signal(signal.SIGTERM)
    assert [site.processes[name].wait(60) for name in SERVICES] == [0, 0, 0]
    watcher.wait_until("down", *SERVICES)
    assert watcher.status("gateway.sheet")["outbox_depth"] == 0
    site.start(*SERVICES)
    site.write(1.0)
    site.assert_undisturbed()


def test_bad_messages_and_wild_clocks_are_rejected_while_good_streams_carry_on(site):
    site.start("broker", "gateway.sheet", "history")
    site.start("pibal", options=["--set", "delivery.max_sources=50"])
    watcher = site.rig.watch()
    site.write(0.3)
    wait_for(site.stored_rows, "the first winds")

    def packed(seq, **columns):
        return msgpack.packb({"epoch": 1, "seq": seq, "columns": columns})

    reading = {
        "station": ["A"],
        "azimuth_deg": [10.0],
        "elevation_deg": [20.0],
        "balloon": ["other"],
    }
    bad = [
        b"\xc1junk",
        b"\x91" * 10_000,
        b"\xdd\xff\xff\xff\xff",
        bytes(5_000_000),
        packed(0, time="now"),
        packed(1, time=[1e9, 2e9], station=["A"]),
        packed(2, **reading, time=[float("inf")]),
        packed(3, **reading, time=[site.block["time"][0] + 3e8]),
        packed(4, **reading, time=[1e6]),
    ]
    began_at = time.monotonic()
    for payload in bad:
        watcher.client.publish(str(topic_for("default", "angles", "bad")), payload, 1)
    for number in range(300):
        watcher.publish(Batch("angles", f"flood-{number}", make_block(time=1e9)))
    site.write(1.0)
    site.assert_undisturbed(source=site.source)
    expected = {
        "not msgpack within the limits",
        "message too large",
        "wrong type",
        "ragged columns",
    }
    expected |= {"time out of range", "too many sources"}
    wait_for(
        lambda: set(watcher.rows("rejected", "pibal").get("reason", ())) >= expected, "reasons"
    )
    assert len(watcher.payloads("rejected", "pibal")) <= time.monotonic() - began_at + 2
    assert site.processes["pibal"].poll() is None
