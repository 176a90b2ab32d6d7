"""Whatever Hydra offers either works or is refused by name."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

from sahlp_deap.errors import InputError
from sahlp_deap.sweeps.planning.composition import Composer
from sahlp_deap.sweeps.planning.overrides import normalised
from sahlp_deap.sweeps.planning.plan import plan
from tests.networks import examples
from tests.processes import ROOT, posix_only, rows

GLOBAL = "# @package _global_\n"
CALLBACK = """
import json
from hydra.experimental.callback import Callback

class Diary(Callback):
    def __init__(self, path):
        self.path = path

    def note(self, *words):
        with open(self.path, "a") as file:
            print(json.dumps(words), file=file)

    def on_multirun_start(self, config, **_): self.note("multirun_start")
    def on_multirun_end(self, config, **_): self.note("multirun_end")
    def on_run_start(self, config, **_): self.note("run_start")
    def on_run_end(self, config, job_return, **_): self.note("run_end", len(job_return.return_value))
    def on_job_start(self, config, **_): self.note(config.hydra.job.num, config.ga, config.crossover, config.instance)
    def on_job_end(self, config, job_return, **_): self.note("job_end", len(job_return.return_value))

class Broken(Callback):
    def on_job_end(self, config, **_): 1 / 0
    def on_multirun_end(self, config, **_): 1 / 0
"""


def write(**files):
    for name, text in files.items():
        path = Path("my", *name.split("__")).with_suffix(".yaml")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def planned(*arguments, name=None, keys=("ga", "crossover", "mutation_rate")):
    requests = plan(Composer(name, None, "my" if Path("my").is_dir() else None), list(arguments), True)[1]
    found = [vars(request) | vars(request.configuration) | request.configuration.parameters for request in requests]
    return sorted(tuple(each[key] for key in keys) for each in found)


@pytest.mark.parametrize(
    "way", [("--config-dir", "my"), ("hydra.searchpath=[file://my]",), ("--config-path", "my", "--config-name", "bare")]
)
def test_own_experiment_ga_rates_and_launcher(way, sahlp_command, sweep):
    write(
        bare="seed: 0",
        experiment__mine=GLOBAL + "defaults:\n  - override /hydra/launcher: mine\nruns: 2\ngenerations: 2\n"
        "hydra:\n  mode: MULTIRUN\n  sweeper:\n    params:\n      ga: 1,mine\n      rates: glob(m*)",
        ga__mine=GLOBAL + "ga: 3\npopulation_size: 10",
        rates__mine=GLOBAL
        + "rates: mine\nrate_table:\n  1: {crossover: 0.1, mutation: 0.15}\n  '3': {crossover: 0.3, mutation: 0.35}",
        hydra__launcher__mine="defaults:\n  - joblib\nn_jobs: 2",
    )
    code, _, errors = sahlp_command("run", "experiment=mine", *way, "hydra.launcher.n_jobs=1")
    assert code == 0, errors
    keys = ("ga", "crossover", "population_size", "mutation_rate", "rates", "runs")
    assert sorted(tuple(map(row.data.params.get, keys)) for row in rows()) == [
        ("1", "dcec", "500", "0.15", "mine", "2"),
        ("3", "bcrc", "10", "0.35", "mine", "2"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "mutation_rate: 0.9",
        "defaults:\n  - config\n  - _self_\nmutation_rate: 0.9",
        "defaults:\n  - override hydra/launcher: basic\nmutation_rate: 0.9",
        "defaults:\n  - ga: '2'\n  - _self_\nmutation_rate: 0.9",
        "base: 0.9\nmutation_rate: ${base}",
    ],
)
def test_own_primary_config(text):
    write(mine=text)
    assert planned("ga=1,3", name="mine") == [("1", "dcec", 0.9), ("3", "bcrc", 0.9)]


def test_own_rates_need_to_cover_only_the_gas_that_run():
    write(rates__mine=GLOBAL + "rates: mine\nrate_table:\n  1: {crossover: 0.1, mutation: 0.15}")
    assert planned("ga=choice(1)", "rates=mine") == [("1", "dcec", 0.15)]
    with pytest.raises(InputError, match=r"give no \w+_rate for ga=3"):
        planned("ga=1,3", "rates=mine")


def test_a_plain_value_chooses_as_its_group_does_and_the_command_line_wins():
    write(experiment__mine=GLOBAL + "ga: 1\nrates: alternative")
    assert planned("experiment=mine") == [("1", "dcec", 0.4)]
    assert planned("experiment=mine", "ga=3", "rates=thesis") == [("3", "bcrc", 0.4)]


@pytest.mark.parametrize(
    ("arguments", "keys", "expected"),
    [
        ("experiment=quick ++instance=demo ga=2 rep=set", ("instance", "runs"), [("demo", 15)]),
        ("rep=glob(*)", ("rep",), [("list",), ("set",)]),
        ("+ga=1", ("crossover",), [("dcec",)]),
        ("++ga=1,3", ("crossover",), [("bcrc",), ("dcec",)]),
        ("rate_table.2.mutation=0.7", ("mutation_rate",), [(0.7,)]),
        ("mutation_rate=${crossover_rate} patience=null", ("mutation_rate", "patience"), [(0.6, None)]),
        ("input={transfer:0.5}", ("instance",), [("demo transfer=0.5",)]),
        ("input.fixed_costs=range(1,3)", ("instance",), [("demo fixed_costs=1",), ("demo fixed_costs=2",)]),
        ("instance=${oc.env:UNSET,demo} runs=${oc.env:UNSET,4}", ("instance", "runs"), [("demo", 4)]),
        ("+hydra.sweeper.params.seed='1,2'", ("seed",), [(1,), (2,)]),
    ],
)
def test_hydras_grammar(arguments, keys, expected):
    assert planned(*arguments.split(), keys=keys) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("experiment=typo", "Unknown key 'mutaton_rate'. Did you mean 'mutation_rate'?"),
        ("experiment=swept_typo", "Unknown key 'mutaton_rate'. Did you mean 'mutation_rate'?"),
        ("experiment=headless", "experiment/headless.yaml must start with the line `# @package _global_`"),
        ("experiment=headless_defaults", "start with `# @package _global_`"),
        ("ga=headless", "ga/headless.yaml must start with"),
        ("experiment=quick", "quick.yaml is hidden by the built-in file"),
        ("experiment=broken", "broken.yaml"),
        ("experiment=optuna", "The sweeper"),
        ("experiment=launchers", "hydra.sweeper.params cannot hold hydra/launcher"),
        ("experiment=typ", "Did you mean 'typo'?"),
        ("--config-name nothing", "There is no config nothing.yaml"),
        ("hydra.searchpath=[file://nowhere]", "A folder of configs is missing: nowhere"),
        ("hydra/sweeper=optuna", "The sweeper optuna is not supported"),
        ("hydra/launcher=none", "hydra/launcher/none"),
        ("hydra.launcher.n_jobs=1,2", "Sweeping over Hydra's configuration is not supported"),
        ("hydra.launcher.n_jobs=0", "n_jobs"),
        ("hydra.job.env_copy=[UNSET]", "the variable 'UNSET' is not set"),
        ("hydra.run.dir=out", "A sweep takes hydra.sweep.dir"),
        ("+hydra.callbacks.a._target_=no.Where", "no.Where"),
        ("~patience", "patience cannot be deleted"),
        ("~runs", "runs cannot be deleted"),
        ("~ga", "ga cannot be deleted"),
        ("input=3", "input takes options"),
        ("runs=many", "runs: Value 'many'"),
        ("runs=???", "runs"),
        ("max_jobs=1,2", "max_jobs cannot vary"),
        ("mutation=glob(*)", "matches nothing"),
        ("mutation_rate=interval(0,1)", "`sahlp tune` does"),
        ("rate_table.2.mutaton=0.1", "mutaton"),
        ("--experimental-rerun x.pickle", "--experimental-rerun is not supported"),
        ("--resolve", "go with --cfg"),
    ],
)
def test_refused_by_name_before_any_work(arguments, message, sahlp_command):
    write(
        experiment__typo=GLOBAL + "mutaton_rate: 0.9",
        experiment__swept_typo=GLOBAL + "hydra:\n  sweeper:\n    params:\n      mutaton_rate: 0.1,0.9",
        experiment__headless="runs: 2",
        experiment__headless_defaults="defaults:\n  - override /rates: alternative\nruns: 2",
        experiment__quick=GLOBAL + "runs: 2",
        experiment__broken=GLOBAL + "runs: [2",
        experiment__optuna=GLOBAL + "hydra:\n  sweeper:\n    _target_: some.OptunaSweeper",
        experiment__launchers=GLOBAL + "hydra:\n  sweeper:\n    params:\n      hydra/launcher: basic",
        ga__headless="ga: 1",
    )
    code, _, errors = sahlp_command("run", "-m", "--config-dir", "my", *arguments.split())
    assert code == 1, errors
    assert errors.count("\n") == 1
    assert message in errors
    assert os.listdir() == ["my"]  # noqa: PTH208


KEYS = [
    "ga",
    "rep",
    "rates",
    "experiment",
    "instance",
    "input",
    "input.nodes",
    "input.columns.flow",
    "runs",
    "patience",
]
KEYS += ["rate_table", "rate_table.2", "crossover", "rerun", "max_jobs", "hydra", "hydra.mode", "hydra.sweeper", "x@y"]
VALUES = [
    "",
    "=",
    "=1",
    "=null",
    "=a b",
    "=[1,2]",
    "={a:1}",
    "=1,2",
    "=${ga}",
    "=${nothing}",
    "=???",
    "=glob(*x)",
    "=true",
]
overrides = st.tuples(*map(st.sampled_from, (["", "", "+", "++", "~"], KEYS, VALUES))).map("".join)


@examples(40)
@given(overrides)
def test_any_override_gives_a_plan_or_our_own_error(override):
    assert normalised(normalised(override)) == normalised(override)
    try:
        assert planned(override)
    except InputError as error:
        assert len(str(error)) > 20


def test_hydras_flags_show_the_complete_config(sahlp_command):
    config = OmegaConf.create(sahlp_command("run", "ga=memetic", "--cfg", "job")[1])
    assert config.population_size == 40
    assert config.mutation_rate == 0.8
    assert config.runs == 30
    for flag, text in (("--help", "ga: 1, 2, 3, memetic"), ("--hydra-help", "--config-dir")):
        assert text in sahlp_command("run", flag)[1]


def test_callbacks_see_each_configuration(sweep):
    Path("diary_of_jobs.py").write_text(CALLBACK)
    diary = f"+hydra.callbacks.diary={{_target_:diary_of_jobs.Diary,path:'{Path.cwd()}/diary'}}"
    assert sweep("ga=1,3", diary, "max_jobs=1")[0] == sweep("ga=1,3", diary)[0] == 0
    assert list(map(json.loads, Path("diary").read_text().splitlines())) == [
        *(["multirun_start"], [0, "1", "dcec", "demo"], ["job_end", 3], [1, "3", "bcrc", "demo"], ["job_end", 3]),
        *(["multirun_end"], ["multirun_start"], ["multirun_end"]),
    ]
    code, _, errors = sweep("+hydra.callbacks.broken._target_=diary_of_jobs.Broken")
    assert code == 1
    assert errors.count("raised ZeroDivisionError") == 2
    assert len(rows()) == 3


def test_a_single_run_has_its_own_callbacks_and_folder(sweep, sahlp_command):
    Path("diary_of_a_run.py").write_text(CALLBACK)
    diary = "+hydra.callbacks.diary={_target_:diary_of_a_run.Diary,path:diary}"
    assert sahlp_command("run", "runs=2", "generations=1", "hydra/launcher=basic", "hydra.run.dir=out", diary)[0] == 0
    assert [json.loads(line)[0] for line in Path("diary").read_text().splitlines()] == [
        "run_start",
        0,
        "job_end",
        "run_end",
    ]
    assert OmegaConf.load("out/.hydra/config.yaml").runs == 2


def test_folders_and_a_change_of_directory(sweep):
    Path("flows.csv").write_text((ROOT / "tests/promises/release-1/flows.csv").read_text())
    Path("leave_a_mark.py").write_text(
        "def mutate(individual):\n    open('mark', 'w').close()\n    return (individual,)"
    )
    network = ("instance=flows.csv", "input.transfer=0.5", "input.fixed_costs=9000", "mutation=leave_a_mark.mutate")
    code, _, errors = sweep(
        *network, "ga=1,2", "hydra.job.chdir=true", "hydra.sweep.dir=out", "hydra.sweep.subdir=ga${ga}"
    )
    assert code == 0, errors
    assert sorted(map(str, Path().rglob("mark"))) == ["out/ga1/mark", "out/ga2/mark"]
    assert OmegaConf.load("out/ga1/.hydra/config.yaml").crossover == "dcec"
    assert Path("out/multirun.yaml").exists()
    assert len(rows()) == 2


def test_a_plain_sweep_leaves_only_the_store(sweep):
    assert sweep("ga=1,2,3", "hydra.sweeper.max_batch_size=2")[0] == 0
    assert {path.name for path in Path().iterdir()} - {"mlflow.db.lock"} == {"mlflow.db", "mlartifacts"}
    assert len(rows()) == 3


@posix_only
def test_tab_completion_in_bash():
    write(experiment__mine=GLOBAL)
    Path("run.py").write_text((ROOT / "run.py").read_text())
    script = """
        offer() {
            COMP_LINE=$1; words=($1); COMP_CWORD=$((${#words[@]} - 1)); hydra_bash_completion; echo "${COMPREPLY[*]}"
        }
        eval "$(sahlp run -sc install=bash)"; eval "$(python run.py -sc install=bash)"; complete -p sahlp python | wc -l
        offer 'sahlp run -m ga=1,2 mutation_r'
        offer 'sahlp run ga=1 --config-dir my experiment=m'
        offer 'python run.py ga=me'
        offer 'sahlp so'
    """
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["2", "mutation_rate=", "experiment=mine", "ga=memetic", "solve"]
    assert done.stderr == ""
