"""A site's users, their passwords and what each may do, as Mosquitto's files."""

import base64
import hashlib
import os
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path

from windfuse.bus.credentials import password_file
from windfuse.messages.streams import SAMPLE_KINDS, stream_kind
from windfuse.messages.topics import PARTITIONS, PREFIX, pattern
from windfuse.site import Site

_RESULTS = ("wind", "component", "notice", "residuals", "instruments", "link")
# The streams that each service publishes, besides its own housekeeping.
_WORKERS = dict.fromkeys(("pibal", "glider", "rotor", "radar", "sonde"), _RESULTS) | {
    "compressor": ("frames", "notice", "link"),
    "decoder": ("sonde", "notice", "link"),
}
_SERVICES = {
    "fusion": ("field", "reply", "notice"),
    "airfield": ("airfield", "alert", "wind", "notice"),
    "history": ("reply",),
    "dashboard": ("request", "angles", "release"),
    "nmea": (),
}
_HOUSEKEEPING = ("status", "rejected", "resend")
_ITERATIONS = 1000  # the passwords are random and long, so the hash need not be slow


def write_secrets(site: Site, folder: Path) -> list[str]:
    """Write `passwords`, `acl` and each user's own password, which is kept if it is there."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    rights = dict(_rights(site))
    hashes = []
    for user in rights:
        if not (file := password_file(folder, user)).exists():
            _write_private(file, secrets.token_urlsafe(24))
        hashes.append(f"{user}:{_hashed(file.read_text().strip())}")
    _write_private(folder / "passwords", "\n".join(hashes))
    entries = ("\n".join([f"user {user}", *lines]) for user, lines in rights.items())
    _write_private(folder / "acl", "\n\n".join(entries))
    return list(rights)


def _rights(site: Site) -> Iterator[tuple[str, list[str]]]:
    def write(kinds: Iterable[str], *sources: str) -> list[str]:
        return [f"topic write {pattern(site.name, k, '+', s)}" for k in kinds for s in sources]

    read_all = f"topic read {PREFIX}/#"
    for name, kinds in (_WORKERS | _SERVICES).items():
        shards = [f"{name}.{number}" for number in range(PARTITIONS) if name in _WORKERS]
        own = [kind for kind in kinds if kind in _RESULTS and name in _WORKERS]
        named_by_data = [kind for kind in kinds if kind not in own]
        yield (
            name,
            [read_all, *write(named_by_data, "+"), *write([*own, *_HOUSEKEEPING], name, *shards)],
        )
    for entry in site.gateway:
        name = f"gateway.{entry.name}"
        reads = [f"topic read {pattern(kind=kind)}" for kind in ("resend", "status")]
        own = write((stream_kind(entry.kind),), entry.name, *entry.sources)
        yield name, [*reads, *own, *write(_HOUSEKEEPING, name)]
    yield "viewer", [read_all]
    yield "operator", [read_all, *write((*SAMPLE_KINDS, *_HOUSEKEEPING), "+")]
    yield "bridge", [read_all, f"topic write {pattern(kind='resend')}"]  # to a network's hub
    # The bridge from each other site of a network may bring that site's winds.
    for other in site.fusion.sites:
        if other not in (site.name, "+"):
            shared = [f"topic write {pattern(other, k)}" for k in ("wind", "component", "status")]
            yield f"bridge.{other}", [*shared, f"topic read {pattern(site.name, 'resend')}"]


def _hashed(password: str) -> str:
    """Mosquitto 2's form: PBKDF2 with SHA-512."""
    salt = secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ITERATIONS)
    return f"$7${_ITERATIONS}${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"


def _write_private(path: Path, text: str) -> None:
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
        file.write(text + "\n")
