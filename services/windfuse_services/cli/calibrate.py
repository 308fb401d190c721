"""`windfuse calibrate`: an airframe's constants from its own flights."""

from importlib import import_module

from windfuse.errors import InputError
from windfuse_services.cli import options

_FAMILY_OF_KIND = {"airdata": "glider", "rotor": "rotor"}


def calibrate(
    files: options.Files,
    site: options.SiteFile = None,
    kind: options.Kind = None,
    overrides: options.Overrides = None,
) -> None:
    """Fit a glider's lift line or a multirotor's drag, and print the site-file table."""
    from windfuse.messages.block import Block, concatenate
    from windfuse.messages.output import Output
    from windfuse.pipeline.families import screened
    from windfuse.pipeline.inputs import open_inputs
    from windfuse.site import load_site

    settings = load_site(site, overrides or ())
    if settings.start_time is None:  # a fit does not care when the flight was
        settings = load_site(site, [*(overrides or ()), "start=2000-01-01T00:00:00Z"])
    flights: dict[str, dict[str, list[Block]]] = {}
    for file in open_inputs(files, settings, kind):
        for batch in file:
            if batch.kind not in _FAMILY_OF_KIND:
                raise file.context.error("only a glider's or a multirotor's flight calibrates")
            blocks = flights.setdefault(batch.kind, {}).setdefault(batch.source, [])
            blocks.append(screened(*batch, Output()))
    if len(flights) != 1:
        raise InputError("give the flights of one glider or of one multirotor", files[0])
    ((found, sources),) = flights.items()
    fit = import_module(f"windfuse.estimators.{_FAMILY_OF_KIND[found]}.calibrate").calibrate
    print(fit(settings, {source: concatenate(blocks) for source, blocks in sources.items()}))
