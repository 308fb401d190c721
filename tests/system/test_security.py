"""Passwords, the access list and TLS, on a real Mosquitto."""

import getpass
import os
import subprocess

import pytest
from paho.mqtt import client as mqtt

from tests.rig import refusal, wait_for, windfuse
from tests.system.field_site import FieldSite
from windfuse.messages.topics import topic_for


@pytest.fixture
def site(bare_rig):
    site = FieldSite(bare_rig)
    site.secrets = bare_rig.folder / "secrets"
    assert windfuse("init", "--site", site.file, "--secrets", site.secrets).returncode == 0
    site.settings = [
        f"user {getpass.getuser()}",
        f"password_file {site.secrets / 'passwords'}",
        f"acl_file {site.secrets / 'acl'}",
    ]
    site.password = lambda user: (site.secrets / f"{user}.password").read_text().strip()
    return site


def environment(**settings):
    return os.environ | {f"WINDFUSE_{name.upper()}": str(value) for name, value in settings.items()}


def may_publish(site, user, kind, source):
    answers = []
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, protocol=mqtt.MQTTv5)
    client.username_pw_set(user, site.password(user))
    client.on_publish = lambda _, __, mid, reason, ___: answers.append(reason)
    client.connect("127.0.0.1", site.rig.port)
    client.publish(str(topic_for("default", kind, source)), b"", 1)
    wait_for(lambda: client.loop(0.1) or answers, "the broker's answer")
    client.disconnect()
    return not answers[0].is_failure


def test_each_user_may_publish_its_own_streams_and_no_others(site):
    site.start_mosquitto(*site.settings, anonymous=False)
    assert may_publish(site, "gateway.sheet", "angles", "sheet")
    for kind, source in (
        ("wind", "sheet"),
        ("angles", "other"),
        ("airdata", "sheet"),
        ("status", "pibal"),
    ):
        assert not may_publish(site, "gateway.sheet", kind, source)
    assert not any(
        may_publish(site, "viewer", kind, "viewer") for kind in ("wind", "status", "angles")
    )
    assert may_publish(site, "pibal", "wind", "pibal")
    assert not may_publish(site, "dashboard", "wind", "pibal")


def test_a_wrong_password_and_a_refused_publish_are_reported_with_no_secret(site):
    site.start_mosquitto(*site.settings, anonymous=False)
    replay = ["replay", site.rig.folder / "whole.csv", "--site", site.file, "--broker", site.url]
    line = refusal(
        *replay, "--speed", "max", env=environment(username="viewer", password="hunter2")
    )
    assert "refused the connection" in line
    assert "hunter2" not in line
    viewer = environment(username="viewer", secrets=site.secrets)
    assert "the broker refused windfuse/v1/" in refusal(*replay, "--speed", "max", env=viewer)
    assert "hunter2" not in refusal(*replay[:-1], site.url.replace("//", "//viewer:hunter2@"))

    site.start("gateway.sheet", env=viewer)
    site.write(0.1)
    wait_for(lambda: "refused by the broker" in site.rig.log("gateway.sheet"), "the report")
    assert site.password("viewer") not in site.rig.log("gateway.sheet")


def test_secrets_are_private_and_a_second_init_keeps_them(site):
    before = site.password("pibal")
    assert windfuse("init", "--site", site.file, "--secrets", site.secrets).returncode == 0
    assert site.password("pibal") == before != site.password("glider")
    assert {path.stat().st_mode & 0o077 for path in site.secrets.iterdir()} == {0}
    assert before not in (site.secrets / "passwords").read_text()


def certificate(folder, name, *options):
    key, made = folder / f"{name}.key", folder / f"{name}.crt"
    command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    command += ["-nodes", "-subj", f"/CN={name}", "-keyout", key, "-out", made, *options]
    subprocess.run(command, check=True, capture_output=True)
    return made, key


def test_tls_verifies_the_broker_and_a_certificate_is_a_login(site):
    folder = site.secrets
    authority, authority_key = certificate(folder, "ca", "-addext", "keyUsage=keyCertSign")
    signed = ["-CA", authority, "-CAkey", authority_key, "-addext", "basicConstraints=CA:FALSE"]
    broker, broker_key = certificate(
        folder, "broker", *signed, "-addext", "subjectAltName=IP:127.0.0.1"
    )
    site.start_mosquitto(
        *(f"cafile {authority}", f"certfile {broker}", f"keyfile {broker_key}"),
        *("require_certificate true", "use_identity_as_username true", *site.settings),
        anonymous=False,
    )
    site.url = site.url.replace("mqtt:", "mqtts:")
    for name in ("gateway.sheet", "pibal", "history"):
        own, key = certificate(folder, name, *signed)
        site.start(name, env=environment(ca_file=authority, cert_file=own, key_file=key))
    assert "certificate verify failed" in refusal("status", "--broker", site.url)
    other_name = site.url.replace("127.0.0.1", "localhost")
    assert "mismatch" in refusal(
        "status", "--broker", other_name, env=environment(ca_file=authority)
    )
    site.write(1.0)
    site.assert_undisturbed()
