"""The provider's page under Settings > Options > Processing."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsSettings

from .messages import tr

_PYTHON = "GEOKIT_PYTHON"


def named_python() -> str:
    return str(QgsSettings().value(f"Processing/Configuration/{_PYTHON}") or "")


def register(provider: str, icon: object) -> None:
    if page := _options_page():
        page.ProcessingConfig.settingIcons[provider] = icon
        label = tr("Python that already has geokit's dependencies (optional)")
        page.ProcessingConfig.addSetting(
            page.Setting(provider, _PYTHON, label, "", valuetype=page.Setting.FILE)
        )
        page.ProcessingConfig.readSettings()


def unregister() -> None:
    page = _options_page()
    if page and _PYTHON in page.ProcessingConfig.settings:
        page.ProcessingConfig.removeSetting(_PYTHON)


def _options_page() -> Any:
    """QGIS's Processing plugin owns the page, and a headless QGIS may run without it."""
    try:
        from processing.core import ProcessingConfig
    except ImportError:
        return None
    return ProcessingConfig
