"""One self-contained script that starts a job's tasks on any node.

mrjob ships only the file that it is told defines the job. The launcher is that file. It carries
this package and mrjob, and unpacks them once on each node into a folder that outlives the task,
so Numba compiles once on each node and not once in each task.
"""

from __future__ import annotations

import base64
import functools
import hashlib
import io
import zipfile
from pathlib import Path

import mrjob

import mr_graph

#: What its file is called.
LAUNCHER = "mr_graph_job.py"

_TEMPLATE = '''\
"""Runs a task of mr-graph {version}. It needs NumPy, Numba and pybase64 on the node."""

import atexit
import base64
import gc
import hashlib
import importlib.util
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
import types
import warnings
import zipfile

DIGEST = {digest!r}
FILES = {files!r}
ARCHIVE = {archive!r}


def installed():
    """Tell whether this Python already has the very same code."""
    spec = importlib.util.find_spec("mr_graph")
    if not (spec and spec.origin and importlib.util.find_spec("mrjob")):
        return False
    digest = hashlib.sha256()
    try:
        for name in FILES:
            with open(os.path.join(os.path.dirname(spec.origin), name), "rb") as source:
                digest.update(source.read())
    except OSError:
        return False
    return digest.hexdigest() == DIGEST


def private_folder():
    for base in (os.environ.get("MR_GRAPH_CACHE", "/tmp"), os.getcwd()):
        folder = os.path.join(base, "mr-graph-%d" % os.getuid())
        try:
            os.makedirs(folder, 0o700, exist_ok=True)
            status = os.lstat(folder)
        except OSError:
            continue
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    return tempfile.mkdtemp()


def unpack():
    folder = os.path.join(private_folder(), DIGEST[:16])
    if all(os.path.exists(os.path.join(folder, "mr_graph", name)) for name in FILES):
        return folder
    staged = tempfile.mkdtemp(dir=os.path.dirname(folder))
    zipfile.ZipFile(io.BytesIO(base64.b64decode(ARCHIVE))).extractall(staged)
    try:
        os.rename(staged, folder)
    except OSError:  # another task was quicker, or a cleaner of /tmp took some files
        for parent, _, names in os.walk(staged):
            for name in names:
                target = os.path.join(folder, os.path.relpath(parent, staged), name)
                if not os.path.exists(target):
                    os.renames(os.path.join(parent, name), target)
        shutil.rmtree(staged, ignore_errors=True)
    return folder


def stand_in(name, **members):
    """mrjob imports modules that Python has dropped, and a task needs next to nothing of them."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            importlib.import_module(name)
    except ImportError:
        sys.modules[name] = types.ModuleType(name)
        vars(sys.modules[name]).update(members, __path__=[])


if __name__ == "__main__":
    # Imports make many objects and no garbage, and none of them needs collecting at the end.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # mrjob imports distutils, which setuptools would replace with all of itself.
    if hasattr(sys.modules.get("_distutils_hack"), "remove_shim"):
        sys.modules["_distutils_hack"].remove_shim()

stand_in("pipes", quote=shlex.quote)
stand_in("distutils")
stand_in("distutils.spawn", find_executable=shutil.which)
stand_in("distutils.version", LooseVersion=lambda text: list(map(int, re.findall("[0-9]+", text))))

if not installed():
    sys.path.insert(0, unpack())
# For the kernels of a read-only installation. A task's own temporary folder ends with it.
os.environ.setdefault("MR_GRAPH_CACHE", "/tmp")

sys.path.append(os.getcwd())  # for a module that has come with the job

import {module} as _module


class {job}(_module.{job}):
    """Spark pickles the class by name, which makes its workers import this file."""


if __name__ == "__main__":
    {job}.run()
'''


def launcher_text(module: str, job: str) -> str:
    """Return the script that runs the class `job` of `module`."""
    return _TEMPLATE.format(version=mr_graph.__version__, module=module, job=job, **_payload())


@functools.cache
def _payload() -> dict[str, object]:
    ours = _sources(Path(mr_graph.__file__).parent, "pipelines")
    theirs = _sources(Path(mrjob.__file__).parent, "examples", "tools")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for package, sources in (("mr_graph", ours), ("mrjob", theirs)):
            for name, source in sources.items():
                archive.writestr(f"{package}/{name}", source)
    return {
        "digest": hashlib.sha256(b"".join(ours.values())).hexdigest(),
        "files": list(ours),
        "archive": base64.b64encode(packed.getvalue()).decode(),
    }


def _sources(root: Path, *left_out: str) -> dict[str, bytes]:
    names = sorted(path.relative_to(root) for path in root.rglob("*.py"))
    return {str(n): (root / n).read_bytes() for n in names if n.parts[0] not in left_out}
