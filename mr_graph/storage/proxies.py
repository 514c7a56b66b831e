"""The system's HTTP proxy settings, made safe for forked tasks.

HTTP clients ask `urllib` for proxies. Unless the environment names a proxy, `urllib` on macOS asks
a system framework, and that call can crash a forked process. No public interface can give `urllib`
the answer in advance, because `no_proxy` cannot express all of the system's exceptions.
"""

from __future__ import annotations

import functools
import os

#: The functions by which `urllib.request` asks the system. It has them only on macOS.
_LOOKUPS = ("_get_proxies", "_get_proxy_settings")


@functools.cache
def settle_proxies() -> None:
    """Ask the system now, and let every process that is forked from here on use its answers."""
    import urllib.request  # slow to import, and a run on local files does without it

    if urllib.request.getproxies_environment():
        return
    names = vars(urllib.request)
    answers = {name: names[name]().copy for name in _LOOKUPS if name in names}
    os.register_at_fork(after_in_child=lambda: names.update(answers))
