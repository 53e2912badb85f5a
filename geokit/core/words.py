"""Stored words, as a reader sees them."""

from geokit.core.messages import tr


def word(stored: str | bool | None) -> str:
    """Results keep their English spelling in every language; legends and reports show this."""
    shown: dict[str | bool | None, str] = {
        None: "",
        True: tr("yes"),
        False: tr("no"),
        "regular": tr("regular"),
        "random": tr("random"),
        "clustered": tr("clustered"),
        "positive": tr("positive"),
        "none": tr("none"),
        "negative": tr("negative"),
        "very regular": tr("very regular"),
        "irregular": tr("irregular"),
        "very irregular": tr("very irregular"),
        "edge": tr("edge"),
        "not analysed": tr("not analysed"),
    }
    return shown[stored]
