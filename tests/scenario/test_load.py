import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from netsim.scenario.change import points, to_toml
from netsim.scenario.files import built_in_scenarios
from netsim.scenario.load import parse_setting
from netsim.scenario.problems import valid_keys

SWEPT = """
[sweep]
drops = 2
"traffic.intensity" = [0.2, 0.4]
radio.snr_db = [10, 20, 30]

[sweep.cases.small]
array = {antennas = 8, rf_chains = 2}
[sweep.cases.large]
"array.antennas" = 128
"""


def load(folder, text, overrides=None):
    (folder / "study.toml").write_text(text)
    return netsim.load_scenario(folder / "study.toml", overrides)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[radio]\nsnr_bd = 3", "line 2: unknown key 'radio.snr_bd'. Did you mean 'radio.snr_db'"),
        ("[users]\nsnr_db = 3", "Did you mean 'radio.snr_db'"),
        ("[trafic]\nintensity = 1", "Did you mean 'traffic'"),
        ("[[traffic.groups]]\ncuont = 1", "Did you mean 'traffic.groups.0.count'"),
        ('[sweep]\n"radio.snr" = [1]', "Did you mean 'radio.snr_db'"),
        ('\nslots = "30"', "line 2: slots should be a whole number.*Remove the quotes"),
        ("drops = 5", "Did you mean 'sweep.drops'"),
        ("radio.snr_db = [10, 20]", "set sweep.radio.snr_db"),
        ("phy.precoder = ['zf', 'mrt']", "set sweep.phy.precoder"),
        ("slots = true", "whole number"),
        ("radio.snr_db = nan", "finite number"),
        ("traffic.intensity = [0.1, nan]", "traffic.intensity.1 should be a finite number"),
        ("traffic.intensity = [0.1, 0.2]", r"2 values for 40 users.*\[sweep\]"),
        ("traffic.intensity = 1.5", "probability"),
        ("radio = 3", "should be a table"),
        ("array.rf_chains = 65", r"rf_chains \(65\) is more than array.antennas \(64\)"),
        ("array.rows = 5", "must divide"),
        ("scheduler.name = 'IGS'", "Did you mean 'igs'"),
        ("phy.precoder = 'rfz'", "Did you mean 'rzf'"),
        ("slots = 10\nwarmup_slots = 10", "lower warmup_slots"),
        ("radio.snr_db = 1,5", "not valid TOML.*line 1"),
        ("[sweep]\n'array.antennas' = [64, 8]", "at array.antennas = 8: array.rf_chains"),
        ("[sweep]\n'radio.snr_db' = 3", "should be a list"),
        ("[sweep]\n'radio.snr_db' = []", "is empty"),
        ("channel = {model = 'file', path = 'absent.csv'}", "absent.csv does not exist"),
        (
            "slots = 10_000_000\narray.antennas = 60_000\nusers.count = 90_000",
            "54,000,000,000,000,000, and the limit is 2,000,000,000,000",
        ),
    ],
)
def test_a_mistake_gets_one_message_with_the_file_and_the_cure(tmp_path, text, message):
    with pytest.raises(netsim.InputError, match=f"study.toml.*{message}") as caught:
        load(tmp_path, text)
    assert "\n" not in str(caught.value)


def test_a_sweep_is_every_combination_of_keys_and_cases(tmp_path):
    runs = list(points(load(tmp_path, SWEPT)))
    assert len(runs) == 12
    for labels, point in runs:
        assert point.sweep is None
        assert point.radio.snr_db == labels["radio.snr_db"]
        assert point.array.antennas == {"small": 8, "large": 128}[labels["case"]]


def test_overrides_fix_replace_add_and_remove_swept_keys(tmp_path):
    overrides = {
        "radio.snr_db": np.float64(5),
        "sweep.traffic.intensity": (0.1,),
        "sweep.seed": np.arange(2),
    }
    scenario = load(tmp_path, SWEPT, overrides)
    assert scenario.sweep.values == {"traffic.intensity": [0.1], "seed": [0, 1]}
    assert {point.radio.snr_db for _, point in points(scenario)} == {5}
    assert load(tmp_path, SWEPT, {"sweep": None}).sweep is None


def test_a_key_that_cases_set_cannot_be_fixed_under_their_names(tmp_path):
    with pytest.raises(netsim.InputError, match="names would then mislead"):
        load(tmp_path, SWEPT, {"array.antennas": 32})
    assert load(tmp_path, SWEPT, {"array.antennas": 32, "sweep": None}).array.antennas == 32


@pytest.mark.parametrize(
    ("text", "overrides", "message"),
    [
        ("slots = 50", {"slots": -1}, "^the override of slots: slots should be"),
        ("slots = 50", {"seed": 2, "warmup_slots": 60}, "^the override of warmup_slots: "),
        ("warmup_slots = 60", {"seed": 2, "slots": 50}, "^the override of slots: "),
        ("", {"sweep.array.antennas": [64, 8]}, "^the override of sweep.array.antennas: "),
        ("", {"array.codebook": "absent.npy"}, "^the override of array.codebook: "),
        ("\nslots = -1", {"seed": 2}, "study.toml, line 2: slots"),
        ("slots = = 1", {"slots": 2}, "study.toml: not valid TOML"),
    ],
)
def test_a_message_blames_the_file_or_the_override_that_is_at_fault(
    tmp_path, text, overrides, message
):
    with pytest.raises(netsim.InputError, match=message):
        load(tmp_path, text, overrides)


def test_a_whole_number_may_be_written_with_an_exponent(tmp_path):
    overrides = dict(map(parse_setting, ["slots=1e3", "scheduler.params.slots=1e3"]))
    overrides |= {"sweep.users.count": np.linspace(20, 40, 2), "sweep.radio.snr_db": [1e1]}
    text = "record.user_rows = 1e5\n[[traffic.groups]]\ncount = 1e1\n[sweep]\ndrops = 2e0"
    scenario = load(tmp_path, text, overrides)
    assert (scenario.slots, scenario.record.user_rows, scenario.sweep.drops) == (1000, 10**5, 2)
    assert repr(scenario.sweep.values) == "{'users.count': [20, 40], 'radio.snr_db': [10.0]}"
    assert repr(scenario.scheduler.params) == "{'slots': 1000.0}"


def test_a_swept_channel_model_keeps_its_own_defaults_in_a_resolved_scenario(tmp_path):
    scenario = load(tmp_path, "[sweep]\n'channel.model' = ['multipath', 'uma']")
    again = load(tmp_path, to_toml(scenario))
    assert [p.users for _, p in points(again)] != [scenario.users] * 2
    assert [p.model_dump() for _, p in points(again)] == [
        p.model_dump() for _, p in points(scenario)
    ]


def test_a_case_s_name_stays_whole_in_overrides(tmp_path):
    cases = {name: {"traffic.eta": 0.5} for name in ("eta = 0.4", "1", '$\\eta$ "é"', "large")}
    scenario = load(tmp_path, SWEPT, {"sweep.cases": cases, 'sweep.cases."eta = 0.4".seed': 2})
    assert set(scenario.sweep.cases) == {"small", *cases}
    assert scenario.sweep.cases["eta = 0.4"] == {"traffic.eta": 0.5, "seed": 2}
    assert scenario.sweep.cases["large"] == {"traffic.eta": 0.5, "array.antennas": 128}


def test_the_warm_up_can_be_unset(tmp_path):
    assert (
        load(tmp_path, "warmup_slots = 500", {"slots": 100, "warmup_slots": None}).warmup_slots
        == 10
    )


@pytest.mark.parametrize(
    ("source", "overrides", "note"),
    [
        ("munich", {"sweep.radio.snr_db": [0, 30]}, "radio.snr_db has no effect.*tx_power_dbm"),
        ("munich", {"traffic.intensity": 0.1}, "traffic.intensity has no effect.*rate_mbps"),
        ("traffic-load", {"traffic.model": "full-buffer"}, "traffic.intensity has no effect"),
        (None, {"array.tilt_deg": 5}, 'array.tilt_deg has no effect.*"file"'),
        (None, {"scheduler.params.fill": 1}, "scheduler.params has no effect"),
    ],
)
def test_a_key_without_effect_is_pointed_out(source, overrides, note):
    with pytest.warns(UserWarning, match=note):
        netsim.load_scenario(source, overrides)


@pytest.mark.filterwarnings("error")
def test_a_key_that_some_point_reads_is_not_pointed_out():
    overrides = {"scheduler.rounding": "largest", "sweep.scheduler.name": ["igs", "bcu"]}
    assert netsim.load_scenario(None, overrides).scheduler.rounding == "largest"


def test_files_count_from_the_scenario_but_in_overrides_from_the_working_folder(
    tmp_path, monkeypatch
):
    (tmp_path / "study").mkdir()
    for name in ("study/a.npy", "b.npy"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    swept = load(tmp_path / "study", "[sweep]\n'array.codebook' = ['a.npy', '..\\b.npy']")
    assert swept.sweep.values["array.codebook"] == [
        str(tmp_path / "study/a.npy"),
        str(tmp_path / "b.npy"),
    ]
    assert load(tmp_path / "study", "", {"array.codebook": "b.npy"}).array.codebook == str(
        tmp_path / "b.npy"
    )


@pytest.mark.filterwarnings("error", "ignore:.*takes noisy or late pilots")  # some study just that
@pytest.mark.parametrize("name", built_in_scenarios())
def test_a_resolved_scenario_loads_to_the_same_runs(tmp_path, name):
    def runs(scenario):
        return [(labels, point.model_dump()) for labels, point in points(scenario)]

    scenario = netsim.load_scenario(name)
    assert scenario.title
    assert runs(load(tmp_path, to_toml(scenario))) == runs(scenario)


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("a=20", 20),
        ("a = igs", "igs"),
        ("a=true", True),
        ("a=[igs, 1.5]", ["igs", 1.5]),
        ("a=none", None),
    ],
)
def test_settings_from_the_command_line(setting, value):
    assert parse_setting(setting) == ("a", value)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=3,
)


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(
    st.dictionaries(st.sampled_from([*valid_keys(), "sweep.slots"]), VALUES, min_size=1, max_size=2)
)
def test_any_values_give_a_scenario_or_an_input_error(overrides):
    try:
        assert isinstance(netsim.load_scenario(None, overrides), netsim.Scenario)
    except netsim.InputError as error:
        assert str(error).startswith("scenario: ")


def test_the_cases_of_a_sweep_can_be_left_out():
    sweep = netsim.load_scenario("price-of-csi", {"sweep.cases": None}).sweep
    assert not sweep.cases and sweep.drops == 20
