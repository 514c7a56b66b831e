"""What each release offered, as it is kept in `fixtures`."""

import json

from tests.support import ROOT

RELEASES = sorted((ROOT / "fixtures").glob("release-*"))
#: The language and the code of each example in their manuals.
PROGRAMS = {
    f"{release.name}-{name}": tuple(program)
    for release in RELEASES
    for name, program in json.loads((release / "programs.json").read_text()).items()
}
MODULES = sorted(
    {module for release in RELEASES for module in (release / "modules.txt").read_text().split()}
)
#: Folders that the release 4c8a3dc has written, beside the inputs that they are of.
STORED = ROOT / "fixtures" / "release-4c8a3dc" / "stored"
