"""What the driver has found out about a Hadoop site, and passes to its tasks.

A task cannot find this out itself, because it runs as YARN's user and does not have the driver's
command line.
"""

from __future__ import annotations

import base64
import contextlib
import getpass
import json
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree import ElementTree

#: The variable of a task's environment that holds a `Site`.
SITE_VARIABLE = "MR_GRAPH_HADOOP"
_HOMES = ("HADOOP_HOME", "HADOOP_PREFIX", "HADOOP_COMMON_HOME")
_USUAL_WEB_ADDRESS = "0.0.0.0:9870"
USUAL_UMASK = 0o022


class Site(NamedTuple):
    #: The driver's `hadoop` command. It is empty if the driver has none.
    command: list[str]
    #: Who has submitted the run.
    user: str
    #: `fs.defaultFS`, and where its NameNodes answer WebHDFS. Both are empty if that is no use.
    server: str
    web: Sequence[str]
    #: The permissions that new files and folders on HDFS do not get.
    umask: int = USUAL_UMASK

    def encode(self) -> str:
        return base64.urlsafe_b64encode(json.dumps(self).encode()).decode().rstrip("=")

    @classmethod
    def of_task(cls) -> Site | None:
        word = os.environ.get(SITE_VARIABLE)
        return cls(*json.loads(base64.urlsafe_b64decode(word + "=="))) if word else None


#: What a driver that has no Hadoop tells its tasks.
NO_SITE = Site([], "", "", [])


def find_hadoop() -> list[str]:
    """Return the `hadoop` command of this machine."""
    folders = [os.path.join(os.environ[home], "bin") for home in _HOMES if home in os.environ]
    found = shutil.which("hadoop", path=os.pathsep.join([*folders, os.environ.get("PATH", "")]))
    return [found or "hadoop"]


def submitter() -> str:
    return os.environ.get("HADOOP_USER_NAME") or getpass.getuser()


def site_settings(
    command: Sequence[str], parts: Sequence[str] = ("core", "hdfs")
) -> dict[str, str]:
    """Read the file `PART-site.xml` of each part, from where `command` would look for it."""
    home = os.path.dirname(os.path.dirname(os.path.realpath(shutil.which(command[0]) or "/")))
    folders = [os.path.join(home, "etc", "hadoop"), "/etc/hadoop/conf"]
    folder = os.environ.get("HADOOP_CONF_DIR") or next(filter(os.path.isdir, folders), folders[0])
    settings = {}
    for name in (f"{part}-site.xml" for part in parts):
        with contextlib.suppress(OSError, ElementTree.ParseError):
            for entry in ElementTree.parse(os.path.join(folder, name)).iter("property"):
                settings[entry.findtext("name", "").strip()] = entry.findtext("value", "").strip()
    return settings


def web_addresses(settings: Mapping[str, str]) -> list[str]:
    """Return `host:port` of each NameNode of the site, if plain HTTP is all that they ask for."""
    scheme, _, authority = settings.get("fs.defaultFS", "").rstrip("/").partition("://")
    if (
        scheme != "hdfs"
        or settings.get("hadoop.security.authentication", "simple").lower() != "simple"
        or settings.get("dfs.http.policy", "").upper() == "HTTPS_ONLY"
        or settings.get("dfs.webhdfs.enabled", "").lower() == "false"
    ):
        return []
    key = "dfs.namenode.http-address"
    if several := [
        value for name, value in settings.items() if name.startswith(f"{key}.{authority}.")
    ]:
        return several
    address = settings.get(f"{key}.{authority}") or settings.get(key, _USUAL_WEB_ADDRESS)
    return [address.replace("0.0.0.0", authority.partition(":")[0])]


def umask_of(settings: Mapping[str, str]) -> int | None:
    """Read a umask such as `027` or `u=rwx,g=rx,o=`. Return None if it is not understood."""
    text = settings.get("fs.permissions.umask-mode", "").strip()
    if not text:
        return USUAL_UMASK
    if re.fullmatch(r"0*[0-7]{3}", text):
        return int(text, 8)
    allowed = 0
    for clause in text.split(","):
        if not (match := re.fullmatch(r"([ugoa]*)=([rwx]*)", clause.strip())):
            return None
        rights = sum(bit for letter, bit in (("r", 4), ("w", 2), ("x", 1)) if letter in match[2])
        for who in (match[1] or "a").replace("a", "ugo"):
            shift = 3 * "ogu".index(who)
            allowed = allowed & ~(7 << shift) | rights << shift
    return 0o777 & ~allowed
