"""A problem is defined in one module, and all else about it follows from that."""

import ast
import dataclasses
import importlib
import json
import pickle
import re
import shutil
import subprocess
import sys

import pytest

from mr_graph.errors import KeywordError, UsageError
from mr_graph.option import DECLARED, SWITCH, Option
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.pipelines.commands.dry_run import describe_plan
from mr_graph.runtime.options import Options
from tests import reference
from tests.public.test_layout import SOURCES
from tests.runtime.test_contract import GRAPHS
from tests.support import ROOT, starts_somewhere, write_rows

#: As if the toy's file had been put into `pipelines`.
WITH_TOY = "import sys, mr_graph.pipelines as pipelines; pipelines.__path__.append('added'); "
COMMAND = "from mr_graph.pipelines.commands.cli import main; sys.exit(main(sys.argv[1:]))"
FAMILIES = {
    "assignments",
    "flows",
    "spanning",
    "clusters",
    "matching",
    "cuts",
    "density",
    "grids",
    "traversal",
}
FAMILIES |= {"measures", "partition", "subgraphs", "communities", "strong"}
#: A mode of Spark, and a kind of certificate, are called as problems are.
NAMESAKES = re.compile(r'!= "cluster"|(?<=Kind\()"matching", ')


@pytest.fixture
def python(tmp_path):
    (tmp_path / "added").mkdir()
    shutil.copy(ROOT / "tests" / "public" / "toy.py", tmp_path / "added")
    (tmp_path / "added" / "left_by_an_old_build.py").touch()
    write_rows(
        tmp_path / "graph.tsv", [("a", "b", 12), ("b", "c", 5), *(("c", v, 1) for v in "defg")]
    )
    return lambda *words: subprocess.run(
        [sys.executable, *words], cwd=tmp_path, capture_output=True, text=True
    )


def test_a_new_file_gives_a_command_with_its_help_and_its_dry_run(python):
    def command(*words):
        return python("-c", WITH_TOY + COMMAND, *words)

    assert re.search(r"toy +keep the heavy edges", command("--help").stdout)
    help_text = command("toy", "--help").stdout
    assert re.search(r"--lightest W +the least weight to keep \(default: 10\)", help_text)
    assert command("toy", "graph.tsv").stdout == "a\tb\t12\n"
    plan = command("toy", "graph.tsv", "--dry-run", "--max-edges", "4").stdout
    assert "plan: toy by many-sieves" in plan and re.search(r"1 +sift", plan)
    wrong = command("toy", "graph.tsv", "--lightest", "-1")
    assert wrong.returncode == 2 and "--lightest must be at least 0" in wrong.stderr
    assert "--lightest is for toy" in command("mst", "graph.tsv", "--lightest", "1").stderr


def test_a_new_file_gives_a_function_of_the_api(python):
    done = python(
        "-c",
        WITH_TOY + "from mr_graph.pipelines import heavy_edges; import json; "
        "found = heavy_edges('graph.tsv', lightest=5); "
        "print(json.dumps([sorted(found), found.report['request'], heavy_edges.__doc__]))",
    )
    rows, request, docstring = json.loads(done.stdout)
    assert rows == [["a", "b", 12], ["b", "c", 5]] and request["lightest"] == 5
    assert "lightest : float\n    The least weight to keep (default: 10)." in docstring


def test_a_problem_outside_the_package_is_its_own_command(python):
    done = python("added/toy.py", "graph.tsv", "--lightest", "5")
    assert sorted(done.stdout.splitlines()) == ["a\tb\t12", "b\tc\t5"]


def test_options_takes_a_problems_keyword_with_nothing_else_imported(python):
    script = "from mr_graph.runtime.options import Options; print(Options(min_core=3.0).min_core)"
    assert python("-c", script).stdout == "3\n"


def test_the_definitions_load_without_the_slow_libraries(python):
    script = "import sys, mr_graph.pipelines.catalog; print(*sys.modules)"
    loaded = set(python("-c", script).stdout.split())
    assert "mr_graph.pipelines.mst" in loaded and not {"numpy", "numba", "mrjob"} & loaded


def test_a_declared_option_behaves_as_a_field_of_options():
    options = Options(min_core=2, source=0, sizes=1, damping=0.5)
    assert (options.min_core, options.source, options.sizes, options.parents) == (2, 0, True, False)
    assert (options.damping_factor, options.error_allowed) == (0.5, 1e-6)
    assert pickle.loads(pickle.dumps(options)) == options == Options(**dataclasses.asdict(options))
    changed = dataclasses.replace(options, min_core=None, sizes=False, seed=1)
    assert changed == Options(source=0, damping=0.5, seed=1) and options.min_core == 2
    assert len({options, changed, dataclasses.replace(options)}) == 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        options.min_core = 5
    with pytest.raises(UsageError, match="--min-core must be at least 0"):
        dataclasses.replace(options, min_core=-1)
    with pytest.raises(KeywordError, match="did you mean damping"):
        Options(alpha=0.5)
    assert not hasattr(options, "min_cores")


def test_a_name_cannot_be_declared_twice():
    with pytest.raises(ValueError, match="--sizes is declared already"):
        Option("sizes", SWITCH, "something else")


def test_an_option_of_one_problem_stays_out_of_general_code():
    naming = [path.name for path in SOURCES if re.search(r"\bmin.core\b", path.read_text())]
    assert naming == ["core_numbers.py"]
    assert set(DECLARED) == {name for problem in PROBLEMS.values() for name in problem.all_options}


def test_no_general_module_names_a_problem():
    own = {name.replace("-", "_") for name in PROBLEMS}
    for path in SOURCES:
        parts = path.relative_to(ROOT).with_suffix("").parts
        is_script = "scripts" in parts and "core" not in parts
        is_a_check = "checks" in parts and path.stem not in ("claims", "certificates")
        if is_script or is_a_check or {*FAMILIES, *own} & set(parts):
            continue
        nodes = ast.walk(ast.parse(NAMESAKES.sub("", path.read_text())))
        texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
        assert not texts & set(PROBLEMS), path


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=list(PROBLEMS))
def test_a_run_and_a_dry_run_follow_one_plan(problem, tmp_path, monkeypatch):
    # These are deferred, and have the name of their module as their first argument.
    for deferred in (problem.solver, problem.forecast):
        importlib.import_module(deferred.args[0])
    plan, asked = importlib.import_module(problem.plan.args[0]).plan, []

    def noted(counts, *more, **keywords):
        asked.append(counts.has_room is None)
        return plan(counts, *more, **keywords)

    for module in [
        m for m in sys.modules.values() if getattr(m, "__dict__", {}).get("plan") is plan
    ]:
        monkeypatch.setattr(module, "plan", noted)
    path = write_rows(tmp_path / "graph.tsv", GRAPHS["grid" if problem.is_grid else "dense"])
    options = Options(**{"source": 0} if starts_somewhere(problem) else {})
    shown = describe_plan(problem, [str(path)], options, None)
    assert f" by {compute(problem, path, options).algorithm}," in shown
    assert set(asked) == {True, False}
    assert pickle.loads(pickle.dumps(problem)).name == problem.name


def test_the_reference_is_current():
    assert reference.PAGE.read_text() == reference.text(), "run `make reference`"
