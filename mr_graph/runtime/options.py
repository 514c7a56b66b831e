"""The options of a run, as the command line and the Python API both give them."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, cast

from mr_graph.budget import AUTO, Budget
from mr_graph.errors import UsageError
from mr_graph.flags import DUPLICATES, check_ranges, reading_of
from mr_graph.formats.options import OUTPUT_FORMATS, ReadOptions
from mr_graph.runtime.machine import memory_share, usable_cores
from mr_graph.runtime.progress import Progress
from mr_graph.spelling import suggesting_keywords
from mr_graph.storage import absolute, plain

RUNNERS = ("inline", "local", "hadoop", "emr", "spark")
#: The options that only some problems take.
OWN_OPTIONS = (
    *("source", "all_pairs", "max_rows", "parents", "directed", "sample_rate", "epsilon"),
    *("trials", "failure_probability", "largest_component", "cut_edges", "block", "draw"),
    *("maximum", "threshold", "distance", "clusters", "max_size", "linkage", "sizes", "redundant"),
    *("previous", "capacity", "capacities", "certificate"),
    *("min_core", "damping", "tolerance", "iterations"),
)
#: Those that name a file for a run to write.
_FILE_OPTIONS = ("cut_edges", "draw", "linkage")
#: After the name of a dendrogram, that of the file with its leaves.
LEAVES_SUFFIX = ".leaves"
#: What other libraries, and the flags, call some keywords.
_ALIASES = {
    **dict.fromkeys(("n_jobs", "workers", "cores", "threads", "processes"), "num_cores"),
    **dict.fromkeys(("verbose", "quiet"), "progress"),
    **dict.fromkeys(("output_dir", "out"), "output"),
    "alpha": "damping",
    "max_iter": "iterations",
    "personalization": "source",
    "sep": "delimiter",
    "random_state": "seed",
}
_SWITCHES = (
    "all_pairs",
    "parents",
    "directed",
    "maximum",
    "distance",
    "sizes",
    "redundant",
    "certificate",
)


@suggesting_keywords(_ALIASES)
@dataclass(frozen=True, kw_only=True)
class Options:
    """Each field is the command-line flag of that name. docs/python-api.md explains them."""

    algorithm: str = "auto"
    memory: int | str | None = None
    max_edges: int | None = None
    seed: int = 0

    output: str | os.PathLike[str] | None = None
    output_format: str = "tsv"
    overwrite: bool = False
    resume: bool = False
    report: str | os.PathLike[str] | None = None

    format: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    columns: Sequence[str | int] | str | None = None
    #: The weight's column or attribute, if `columns` does not say. None is `unweighted`.
    weight: str | None = ""
    unweighted: bool = False
    bipartite: bool | None = None
    nodes: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None = None
    node_columns: str | int | None = None
    duplicates: str | None = None

    verify: bool = False
    source: Any = None
    all_pairs: bool = False
    max_rows: int | None = None
    parents: bool = False
    directed: bool = False
    sample_rate: float | None = None
    epsilon: float | None = None
    trials: int | None = None
    failure_probability: float | None = None
    largest_component: bool = False
    cut_edges: str | os.PathLike[str] | None = None
    block: int | None = None
    draw: str | os.PathLike[str] | None = None
    maximum: bool = False
    threshold: float | Iterable[float] | None = None
    distance: bool = False
    clusters: int | None = None
    max_size: int | None = None
    linkage: str | os.PathLike[str] | None = None
    sizes: bool = False
    redundant: bool = False
    previous: str | os.PathLike[str] | None = None
    capacity: int | Sequence[int] | None = None
    #: A mapping is made into a file by the Python API.
    capacities: str | os.PathLike[str] | Mapping[Any, int] | None = None
    certificate: bool = False
    min_core: int | None = None
    damping: float | None = None
    tolerance: float | None = None
    iterations: int | None = None

    runner: str | None = None
    num_cores: int | None = None
    mrjob_args: Sequence[str] = ()
    #: True shows what the command line does.
    progress: Progress | bool | None = None

    def __post_init__(self) -> None:
        for switch in _SWITCHES:  # jobs take these as they are
            object.__setattr__(self, switch, bool(getattr(self, switch)))
        for name in ("clusters", "max_size", "num_cores", "min_core", "iterations"):
            object.__setattr__(self, name, _whole(name, getattr(self, name)))
        object.__setattr__(self, "threshold", _thresholds(self.threshold))
        object.__setattr__(self, "capacity", _capacity(self.capacity))
        if isinstance(self.capacity, tuple):
            if self.bipartite is False:
                raise UsageError("--capacity L,R is for two sides, which --no-bipartite denies")
            object.__setattr__(self, "bipartite", True)
        for name, choices in (
            ("runner", (None, *RUNNERS)),
            ("duplicates", (None, *DUPLICATES)),
            ("output_format", OUTPUT_FORMATS),
        ):
            check_choice(name, getattr(self, name), choices)
        check_ranges(self)
        if callable(self.weight):
            raise UsageError("weight is the name of a column or an attribute, not a function")
        if self.num_cores is not None and self.num_cores < 1:
            raise UsageError(f"num_cores must be at least 1, not {self.num_cores}")
        if self.iterations and self.tolerance:
            raise UsageError("--iterations is in place of a --tolerance; give one of them")
        if self.resume and not self.output:
            raise UsageError("--resume needs the -o folder of the run to go on with")
        if self.certificate and not self.output:
            raise UsageError("--certificate needs an -o folder to be stored in")
        if self.resume and self.overwrite:
            raise UsageError("--resume and --overwrite exclude each other")

    @property
    def budget(self) -> Budget:
        memory = memory_share(usable_cores()) if self.memory == AUTO else self.memory
        return Budget.of(memory, None if self.max_edges is None else int(self.max_edges))

    @property
    def for_mrjob(self) -> list[str]:
        return [*self.mrjob_args, *["--num-cores", str(self.num_cores)] * bool(self.num_cores)]

    @property
    def listener(self) -> Progress:
        """What is told of the progress, if only to ignore it."""
        return (
            Progress()
            if self.progress is None or isinstance(self.progress, bool)
            else self.progress
        )

    @property
    def reading(self) -> ReadOptions:
        return reading_of(self)

    @property
    def sources(self) -> list[Any]:
        """The vertices in `source`, which is one vertex, or a list, set or array of them."""
        if isinstance(self.source, list | set | frozenset | range):
            return list(self.source)
        if getattr(self.source, "ndim", 0):
            return list(self.source.tolist())
        return [] if self.source is None else [self.source]

    @property
    def thresholds(self) -> list[float]:
        return list(cast(Sequence[float], self.threshold or ()))

    @property
    def quota(self) -> tuple[int, int]:
        """The capacity of a source and of a target, unless `capacities` has one for it."""
        given = 1 if self.capacity is None else self.capacity
        left, right = (given, given) if isinstance(given, int) else given
        return left, right

    @property
    def damping_factor(self) -> float:
        return 0.85 if self.damping is None else float(self.damping)

    @property
    def error_allowed(self) -> float:
        return 1e-6 if self.tolerance is None else float(self.tolerance)

    @property
    def has_capacities(self) -> bool:
        return self.capacities is not None or self.quota != (1, 1)

    def given(self) -> dict[str, Any]:
        """Return those of the problem's own options that are set."""
        values = {name: getattr(self, name) for name in OWN_OPTIONS}
        values["source"] = sorted(set(map(str, self.sources))) or None
        values["threshold"] = self.thresholds or None
        for name in ("previous", "capacities"):
            if isinstance(values[name], str | os.PathLike):
                values[name] = absolute(plain(os.fspath(values[name])))
        for name in _FILE_OPTIONS:
            values[name] = values[name] and os.fspath(values[name])
        return {name: v for name, v in values.items() if v is not None and v is not False}

    def files(self) -> list[tuple[str, str]]:
        """Return the files that a run writes beside its rows, each after its flag."""
        paths = {name: getattr(self, name) for name in ("report", *_FILE_OPTIONS)}
        files = [(f"--{name.replace('_', '-')}", os.fspath(p)) for name, p in paths.items() if p]
        return files + [(flag, path + LEAVES_SUFFIX) for flag, path in files if flag == "--linkage"]

    def identity(self) -> dict[str, Any]:
        """Return the options that a resumed run must share with the first."""
        return {
            "algorithm": self.algorithm,
            "memory": self.memory and self.budget.memory,
            "max_edges": self.max_edges and int(self.max_edges),
            "seed": int(self.seed),
            "output_format": self.output_format,
            "duplicates": self.duplicates,
            "runner": self.runner,
            "verify": self.verify,
            **vars(self.reading),
            **dict.fromkeys(OWN_OPTIONS),
            **self.given(),
        }


def check_choice(name: str, value: str | None, choices: Sequence[str | None]) -> None:
    if value not in choices:
        known = ", ".join(choice for choice in choices if choice)
        raise UsageError(f"--{name.replace('_', '-')} cannot be {value!r}; choose from {known}")


def _whole(name: str, value: Any) -> int | None:
    if value is not None and (not isinstance(value, Real) or value % 1):
        raise UsageError(f"--{name.replace('_', '-')} must be a whole number, not {value!r}")
    return None if value is None else int(cast(int, value))


def _thresholds(given: Any) -> tuple[float, ...] | None:
    """Take one number, or a list or an array of them."""
    if given is None:
        return None
    several = isinstance(given, Iterable) and not isinstance(given, str)
    try:
        values = tuple(float(value) + 0.0 for value in (given if several else [given]))
    except (TypeError, ValueError):
        values = ()
    if not values or not all(map(math.isfinite, values)):
        raise UsageError(f"--threshold takes finite numbers, not {given!r}")
    return values


def _capacity(given: Any) -> int | tuple[int, int] | None:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    values = [_whole("capacity", value) for value in (given if several else [given])]
    if given is None:
        return None
    if len(values) not in (1, 2) or any(value is None or value < 0 for value in values):
        raise UsageError(f"--capacity takes a whole number from 0, or two of them; not {given!r}")
    return cast("int | tuple[int, int]", tuple(values) if len(values) == 2 else values[0])
