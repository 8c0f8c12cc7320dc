import openpyxl
import pytest
import tomli_w

import riverabm
from riverabm.errors import InputError
from tests import rivers

CLEAN = "reach,length_km,flows_into,section_m\nupper,12.5,lower,500\nbrook,3,lower,\nlower,8,,\n"
REACHES = {
    "upper": {"length_km": 12.5, "flows_into": "lower", "section_m": 500},
    "brook": {"length_km": 3, "flows_into": "lower"},
    "lower": {"length_km": 8},
}


@pytest.fixture
def river(tmp_path):
    def write(text=CLEAN, **reaches):
        (tmp_path / "reaches.csv").write_text(text)
        data = rivers.scenario_data({"file": "reaches.csv"} | reaches)
        (tmp_path / "river.toml").write_text(tomli_w.dumps(data))
        return tmp_path / "river.toml"

    return write


def reaches_of(*arguments):
    return riverabm.load_scenario(*arguments).document.data["reaches"]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "Survey of 2024\nName;Length (km);Flows into;Section (m);Notes\n"
        "upper;12,5;Lower;500;steep\n\nbrook;3;LOWER;;\nlower;8;NA;;\n",
    ],
)
def test_a_table_gives_the_reaches_as_if_they_were_written_out(river, text):
    assert reaches_of(river(text)) == REACHES


def test_a_workbook_may_number_its_reaches(river, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("survey")
    for row in (["reach", "length_km", "flows_into"], [1, 4.5, 2], [2, 6, None]):
        sheet.append(row)
    book.save(tmp_path / "river.xlsx")
    assert reaches_of(river(file="river.xlsx", sheet="survey")) == {
        "1": {"length_km": 4.5, "flows_into": "2"},
        "2": {"length_km": 6},
    }


def test_dotted_keys_reach_the_rows(river):
    reaches = reaches_of(river(brook={"section_m": 100}), {"reaches.lower.length_km": 9})
    assert reaches["brook"] == REACHES["brook"] | {"section_m": 100}
    assert reaches["lower"] == {"length_km": 9}


def test_a_table_set_for_one_run_replaces_the_scenarios_reaches(river):
    table = river().with_name("reaches.csv")
    assert reaches_of(rivers.scenario(), {"reaches.file": table}) == REACHES


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("brook,3,lower", "brook,3,lowr", "line 3: flows_into: .*Did you mean 'lower'"),
        ("lower,8,", "lower,8,sea", "line 4: .*leave the cell empty"),
        ("brook,3,lower", "brook,3,", "more than one mouth"),
        ("lower,8,", "lower,8,upper", "loop"),
        ("brook,3", "upper,3", "line 3"),
        ("brook,3", "St. Mary,3", "line 3: .*cannot be a name"),
        ("brook,3", "brook,-3", "line 3"),
        ("length_km", "length", "no column named 'length_km'"),
    ],
)
def test_a_mistake_names_the_table_and_the_place(river, old, new, message):
    with pytest.raises(InputError, match=f"reaches.csv.*{message}"):
        reaches_of(river(CLEAN.replace(old, new)))
