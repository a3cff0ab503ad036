"""The reading flags, the options that messages suggest, and `mclpq distances`."""

import json
import re
import shlex
import shutil
import subprocess

import pandas as pd
import pytest
from truth import SHARED, needs_shared

from mclpq.cli import main
from mclpq.readers.cures import quoted, typable

TOWNS = "id,lat,lon,population\na,50.00,-4.00,100\nb,50.01,-4.00,200\nc,50.50,-4.00,300\nd,50.51,-4.00,400\n"
SUGGESTION = re.compile(r"""(?:Add| or) (--[a-z-]+(?: (?!to |or )(?:"[^"]*"|'[^']*'|\S+))?)""")
AWKWARD = [
    "LSOA 2021 Name",
    "All ages (est.)",
    "US$ a;b",
    "it's",
    'the "all" $x',
    "l'année `1`!",
    "a\\",
    "“p” & ‘q’",
    "a\nb",
    "@a,b",
]
SMALL = SHARED / "inputs" / "small"
DEVON = (
    "LSOA_Devon_2021_EW_BSC_V4.gpkg --join demand_MF_50_84.csv --join devon_imd_2025_2021_LSOAs.csv --centers 6 "
    "--column places:id=LSOA21CD --column population=MF50-84 --sites devon_cdcs.csv --scenarios 1 --spread 0"
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Write the files, run `mclpq distances`, and give its exit code and its messages."""
    monkeypatch.chdir(tmp_path)

    def run(line, **files):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return main(
            ["distances", "--max-distance", "10", "--out", "out.csv", *shlex.split(line)]
        ), capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("p", {"p": "id,x,y,pop 2010,pop 2020\na,0,0,1,2\n"}),
        ("p", {"p": "id;x;y;pop\na;0;0;1.234\nb;1;1;20\n"}),
        ("p", {"p": "x,y,pop\n-9.139,38.722,4\n-9.201,38.701,5\n"}),
        ("p", {"p": "from,to,distance\na,b,1\nb,c,2\n"}),
        ("p", {"p": "name,x,y,pop\nÉvora,0,0,1\n".encode("cp1252")}),
        ("p", {"p": TOWNS + "e,0,0,5\n"}),
        ("p", {"p": 'name,coordinates,pop\na,"50.1, -4.2",1\n'}),
        ("p --column places:population=typo", {"p": TOWNS}),
        ("p --column distance=typo", {"p": TOWNS}),
        ("p --group typo", {"p": "id,x,y,pop,Local area\na,0,0,1,N\n"}),
        (
            "p --sites s",
            {"p": TOWNS, "s": "id,lat,lon,Max capacity,No. of staff,On site\nS,50,-4,9,2,y\nT,50,-4,9,2,n\n"},
        ),
        ("p --sites s", {"p": TOWNS, "s": "id,lat,lon,Latitude\nS,50,-4,50.1\n"}),
        ("p --sites s", {"p": TOWNS, "s": "id,x,y\nS,256700,25000\n"}),
        ("p --distances d", {"p": TOWNS, "d": "id,S\na,0\nb,-2\nc,1\nd,1\n"}),
        ("p --distances d", {"p": TOWNS, "d": "id,S\na,0\nb,2\nc,1\nd,1\n"}),
        ("p --distances d", {"p": "id,Zone no,pop\na,1,5\nb,2,6\n", "d": "from,to,km\n1,S,1\n2,S,1\n"}),
        ("p --edges e", {"p": TOWNS, "e": "u,v,length\na,b,1\nb,c,1\n"}),
        ("p --join j", {"p": "ward,x,y\n7,0,0\n9,1,1\n", "j": "zone,pop\n9,10\n7,20\n"}),
        ("p --join j", {"p": "id,x,y\na,0,0\nb,1,1\n", "j": "own key,other key,pop\na,b,1\nb,a,2\n"}),
    ],
)
def test_every_suggestion_works_as_printed(run, line, files):
    suggestions = SUGGESTION.findall(run(line, **files)[1])
    assert suggestions
    for suggestion in suggestions:
        code, said = run(f"{line} {suggestion}")
        assert code == 0, said
        assert suggestion not in said


@pytest.mark.parametrize("header", AWKWARD)
def test_any_header_can_be_pasted(run, header):
    places = pd.DataFrame({"id": ["a"], "x": [0], "y": [0], header: [77]}).to_csv(index=False)
    (suggestion,) = SUGGESTION.findall(run("p", p=places)[1])
    code, said = run(f"p {suggestion}")
    assert code == 0 and "(population)" in said


@pytest.mark.parametrize("shell", ["sh", "pwsh"])
def test_a_real_shell_reads_the_quotes(shell):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    words = [*AWKWARD, ",", ".", "-2", "EPSG:27700"]
    show = "Write-Output" if shell == "pwsh" else r"printf '%s\n'"
    script = "; ".join(f"{show} {quoted(word)}" for word in words)
    if shell == "pwsh":
        script = "[Console]::OutputEncoding = [Text.UTF8Encoding]::new(); " + script
    printed = subprocess.run([shell, "-c", script], capture_output=True, encoding="utf-8", check=True).stdout
    assert printed.splitlines() == [typable(word) for word in words]


def test_the_table_of_distances_is_read_back(run):
    code, said = run("p", p=TOWNS.replace("a,", "=a,").replace("b,", "007,"))
    assert code == 0 and "Columns used: 'id' (id), 'lat' (latitude)" in said
    table = pd.read_csv("out.csv", dtype={"from_id": str})
    assert (list(table), len(table), set(table["from_id"])) == (
        ["from_id", "to_id", "distance"],
        8,
        {"'=a", "007", "c", "d"},
    )
    assert table["distance"].max() == pytest.approx(1.11195, abs=1e-5)
    assert run("p --distances out.csv")[0] == 2
    assert run("p --distances out.csv --out again.csv")[0] == 0
    pd.testing.assert_frame_equal(pd.read_csv("again.csv"), pd.read_csv("out.csv"))


@needs_shared
def test_the_small_files_that_once_went_wrong(monkeypatch, capsys):
    monkeypatch.chdir(SMALL)
    rows = re.findall(r"^\| `(.*?)` \| (\d+) \|", (SMALL / "README.md").read_text("utf-8"), re.M)
    assert len(rows) > 10
    for line, covered in rows:
        usual = "--centers 1 --max-distance 10 --scenarios 1 --spread 0 --iterations 1 --workers 1 --json"
        assert main(["solve", *shlex.split(f"{usual} {line}")]) == 0
        assert json.loads(capsys.readouterr().out)["final"]["covered"] == [int(covered)], line


@needs_shared
@pytest.mark.parametrize(("matrix", "minutes", "covered"), [("car", 30, 412_996), ("public_transport", 60, 267_730)])
def test_devon_runs_as_it_is(monkeypatch, capsys, matrix, minutes, covered):
    monkeypatch.chdir(SHARED / "geography" / "devon")
    assert main(f"solve {DEVON} --distances travel_matrix_{matrix}.csv --max-distance {minutes} --json".split()) == 0
    assert json.loads(capsys.readouterr().out)["final"]["covered"] == [covered]
