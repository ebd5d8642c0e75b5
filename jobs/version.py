"""The installed version."""


def installed_version() -> str:
    from importlib import metadata

    try:
        return metadata.version("cln-monitor")
    except metadata.PackageNotFoundError:
        return "unknown"
