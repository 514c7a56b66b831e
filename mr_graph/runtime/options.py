"""The options of a run, as the command line and the Python API both give them."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from mr_graph import moved
from mr_graph.budget import AUTO, MOST_REDUCERS, Budget
from mr_graph.errors import KeywordError, UsageError
from mr_graph.flags import DUPLICATES, reading_of
from mr_graph.formats.options import GRAPHML, OUTPUT_FORMATS, ReadOptions
from mr_graph.option import DECLARED, PATH_TO_WRITE, Option, flag_of, whole
from mr_graph.runtime.machine import memory_share, usable_cores
from mr_graph.runtime.progress import Progress
from mr_graph.shared_options import vertices_in
from mr_graph.spelling import suggestion

RUNNERS = ("inline", "local", "hadoop", "emr", "spark")
#: What other libraries, and the flags, call some keywords.
_ALIASES = {
    **dict.fromkeys(("n_jobs", "cores", "threads", "processes"), "num_cores"),
    **dict.fromkeys(("verbose", "quiet"), "progress"),
    **dict.fromkeys(("output_dir", "out"), "output"),
    **dict.fromkeys(("filter", "filters", "query"), "where"),
    "sep": "delimiter",
    "random_state": "seed",
}


@moved.with_old_defaults
@dataclass(frozen=True, init=False)
class Options:
    """Each keyword is the command-line flag of that name. docs/python-api.md explains them.

    The fields are what every problem takes. An option that a problem has declared is a keyword
    and an attribute in the same way.
    """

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
    #: The column of a table's records, and the columns whose values each record is joined to.
    record: str | int | None = None
    keys: Sequence[str | int] | str | None = None
    ignore_case: bool = False
    bipartite: bool | None = None
    nodes: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None = None
    node_columns: str | int | None = None
    #: What stands for a missing value, beside an empty cell.
    null: str | float | Sequence[str | float] | None = None
    #: Conditions such as "amount >= 100". Only the rows that pass them all are read.
    where: str | Sequence[str] | None = None
    duplicates: str | None = None
    #: Whether a warning about the input is an error.
    strict: bool = False

    verify: bool = False

    runner: str | None = None
    #: How many tasks at a time the run is planned for. `num_cores` says how many really run.
    workers: int | None = None
    num_cores: int | None = None
    mrjob_args: Sequence[str] = ()
    #: True shows what the command line does.
    progress: Progress | bool | None = None
    #: The declared options that are set.
    own: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __init__(self, **keywords: Any) -> None:
        given, own = {**keywords.pop("own", {}), **keywords}, dict[str, Any]()
        vars(self).update({f.name: given.pop(f.name, f.default) for f in fields(self)}, own=own)
        for name in given:
            if not (option := _declared(name)):
                raise _unknown_keyword(name)
            if (value := option.checked(given[name])) is not option.kind.unset:
                own[name] = value
        self._check()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not (option := _declared(name)):
            raise AttributeError(f"there is no option {name!r}")
        return self.own.get(name, option.kind.unset)

    def or_default(self, name: str, own_default: Any = None) -> Any:
        """Return an option, or else a problem's own default for it, or else the declared one."""
        if (value := getattr(self, name)) is not None:
            return value
        return DECLARED[name].default if own_default is None else own_default

    def _check(self) -> None:
        for name in ("num_cores", "workers"):
            if getattr(self, name) is not None:
                vars(self)[name] = whole(name, getattr(self, name))
        for name in (name for name in ("capacity", "minimum") if name in self.own):
            if not isinstance(self.own[name], tuple):
                continue
            if self.bipartite is False:
                raise UsageError(
                    f"--{name} L,R is for the two sides of a bipartite graph, so it cannot be used "
                    "with --no-bipartite"
                )
            vars(self)["bipartite"] = True
        for name, choices in (
            ("runner", (None, *RUNNERS)),
            ("duplicates", (None, *DUPLICATES)),
            ("output_format", (*OUTPUT_FORMATS, GRAPHML)),
        ):
            check_choice(name, getattr(self, name), choices)
        if callable(self.weight):
            raise UsageError("weight must be the name of a column or an attribute, not a function")
        if self.num_cores is not None and self.num_cores < 1:
            raise UsageError(f"num_cores must be at least 1, not {self.num_cores}")
        if self.workers is not None and not 1 <= self.workers <= MOST_REDUCERS:
            raise UsageError(f"--workers must be from 1 to {MOST_REDUCERS}, not {self.workers}")
        if self.resume and not self.output:
            raise UsageError("--resume needs the -o folder of the run that is to be continued")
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
        return vertices_in(self.source)

    @property
    def thresholds(self) -> list[float]:
        return list(self.threshold or ())

    @property
    def quota(self) -> tuple[int, int]:
        """The capacity of a source and of a target, unless `capacities` has one for it."""
        return _by_side(1 if self.capacity is None else self.capacity)

    @property
    def least_quota(self) -> tuple[int, int]:
        """The same for their minimums."""
        return _by_side(self.minimum or 0)

    @property
    def has_capacities(self) -> bool:
        return self.capacities is not None or self.quota != (1, 1)

    def given(self) -> dict[str, Any]:
        """Return the declared options that are set, as a report stores them."""
        values = {name: DECLARED[name].kind.stored(value) for name, value in self.own.items()}
        return {name: value for name, value in values.items() if value is not None}

    def paths_to_read(self) -> list[str]:
        """Return the files and folders that declared options name as further inputs."""
        kinds = {name: DECLARED[name].kind for name in self.own}
        read = [name for name, kind in kinds.items() if kind.is_path and kind is not PATH_TO_WRITE]
        return [path for path in map(self.given().get, read) if path]

    def files(self) -> list[tuple[str, str]]:
        """Return the files that a run writes beside its rows, each after its flag."""
        files = [("--report", os.fspath(self.report))] if self.report else []
        for name, path in self.given().items():
            if (option := DECLARED[name]).kind is PATH_TO_WRITE and path:
                files += [(option.flag, path + end) for end in sorted({"", option.second_file})]
        return files

    def identity(self) -> dict[str, Any]:
        """Return the options that a resumed run must share with the first."""
        return {
            "algorithm": self.algorithm,
            "memory": self.memory and self.budget.memory,
            "max_edges": self.max_edges and int(self.max_edges),
            "workers": self.workers,
            "seed": int(self.seed),
            "output_format": self.output_format,
            "duplicates": self.duplicates,
            "runner": self.runner,
            "verify": self.verify,
            **vars(self.reading),
            **dict.fromkeys(DECLARED),
            **self.given(),
        }


def _by_side(given: int | tuple[int, int]) -> tuple[int, int]:
    return (given, given) if isinstance(given, int) else given


def check_choice(name: str, value: str | None, choices: Sequence[str | None]) -> None:
    if value not in choices:
        known = ", ".join(choice for choice in choices if choice)
        raise UsageError(f"{flag_of(name)} cannot be {value!r}; choose from {known}")


def _declared(name: str) -> Option | None:
    if name not in DECLARED:
        moved.declare_all_options()
    return DECLARED.get(name)


def _unknown_keyword(name: str) -> KeywordError:
    known = [*(f.name for f in fields(Options) if f.name != "own"), *DECLARED]
    aliases = {alias: option.name for option in DECLARED.values() for alias in option.aliases}
    advice = suggestion(name, known, _ALIASES | aliases)
    return KeywordError(f"there is no keyword {name!r}{advice}")
