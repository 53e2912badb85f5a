"""QGIS's proxy, for pip."""

from __future__ import annotations

import sys
from typing import Any
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy

from .messages import tr


def proxy_variables(feedback: Any) -> dict[str, str]:
    """Call it on the main thread.

    The settings have other names from QGIS 4.0.1, and a login may be in the authentication
    database. The network manager knows both.
    """
    manager, kinds = QgsNetworkAccessManager.instance(), QNetworkProxy.ProxyType
    proxy = manager.fallbackProxy()
    host = proxy.hostName()
    if not host or proxy.type() == kinds.NoProxy:
        return {}
    if proxy.type() in (kinds.Socks5Proxy, kinds.FtpCachingProxy):
        feedback.pushWarning(
            tr("QGIS's proxy is not an HTTP proxy, so the set-up tries to download without it.")
        )
        return {}
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@"
    address = "http://" + (login if proxy.user() else "") + (f"[{host}]" if ":" in host else host)
    address += f":{proxy.port()}" if proxy.port() else ""
    variables = {"HTTP_PROXY": address, "HTTPS_PROXY": address}
    # QGIS lists the beginnings of addresses, and pip takes hosts.
    listed = [*manager.noProxyList(), *manager.excludeList()]
    if direct := ",".join(filter(None, (QUrl.fromUserInput(url).host() for url in listed))):
        variables["NO_PROXY"] = direct
    if sys.platform != "win32":
        # An inherited name in lower case would win.
        variables.update({name.lower(): value for name, value in variables.items()})
    return variables
