"""Which files belong to a command."""

import hashlib
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import evolvent as ev
from evolvent.program import helpers
from support import posix_only

pytestmark = posix_only

X = {"x": (0, 1)}
HERE = '#!/bin/sh\nhere=$(dirname "$0")\n'
BESIDE = ("pre.awk", "lib.sh", "lib/x.sh", "t.csv", "job.dat", "notes", "case/a", "case/b/c")


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    folder = tmp_path / "Ann's [first] project"
    folder.mkdir()
    monkeypatch.chdir(folder)
    write(dict.fromkeys(BESIDE, ""))
    return folder


def write(texts):
    for name, text in texts.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text.replace("PROJECT", str(Path.cwd())))


def found(script="run.sh", **more):
    sources = ev.Command([f"./{script}", "{{x}}"], X, **more)._sources()
    return {key.removeprefix("the file ") for key in sources if key.startswith("the file ")}


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ('awk -v t=$1 -f "$(dirname "$0")/pre.awk"', "pre.awk"),
        ("cat `dirname $0`/t.csv", "t.csv"),
        ('cat "${0%/*}"/t.csv', "t.csv"),
        (
            'D="$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")" &>/dev/null && pwd)"; cat $D/t.csv',
            "t.csv",
        ),
        ('D=$(dirname "$(readlink -f "$0")")\nsolver --table=${D}/t.csv job.dat', "t.csv"),
        ("sh ${UNSET}/lib/x.sh $UNSET/job.dat", "lib/x.sh"),
        ("source ./lib.sh", "lib.sh"),
        ('cat "PROJECT/t.csv" /etc/passwd /bin/sh', "t.csv"),
        ('cat "${TABLE:-$here/t.csv}"', "t.csv"),
        ('cd "$here"\nsolver t.csv', "t.csv"),
        ('(cd "$here" && cat t.csv); cat job.dat', "t.csv"),
        ('was=$PWD; cd $here/case; cat a; cd "$was"; cat job.dat', "case/a"),
        ("cat $here/t.csv job.dat", "t.csv"),
        ("sed s/a/b/ <$here/t.csv >t.csv", "t.csv"),
        ("cp $here/*.csv .", "t.csv"),
        ("cp -r $here/case .", "case/a case/b/c"),
        ("for f in t.csv notes; do cp $here/$f .; done", "t.csv notes"),
        ("case $1 in a) cat $here/t.csv;; esac; cat $here/notes", "t.csv notes"),
        ("solver <<END\nit's\ninclude $here/t.csv\nEND\ncat $here/notes", "t.csv notes"),
        ('run="awk -f $here/pre.awk"; $run', "pre.awk"),
        ("echo $((1 << 2)) $#; cat $here/t.csv", "t.csv"),
        ("cp -r $here/. $here/* .", ""),
        ('echo "now run lib.sh"; die "see lib.sh"', ""),
        ("# $here/t.csv\ntrue # lib.sh", ""),
        ('cd $here; echo "see notes"', ""),
        ('N="PROJECT/notes"\necho start $1 >> $N\nwc -l $N', ""),
        ("note() { echo a 2>>$N; }\nN=$here/notes; note", ""),
        ("n=$(cat $here/notes); echo $((n + 1)) >$here/notes", ""),
        ("solver | tee -a $here/notes", ""),
        ("N=$here/notes; trap 'echo ended >> $N' TERM", ""),
        ('N=$here/notes; timeout 9 sh -c "echo \\$\\$ >> $N"', ""),
        ('awk "BEGIN { print 1 >> \\"$here/notes\\" }"', ""),
        ("cp job.dat $here; cat $here/job.dat", ""),
        ("cc -o $here/notes $here/t.csv; $here/notes", "t.csv"),
        ("echo true > lib.sh; sh lib.sh", ""),
    ],
)
def test_what_a_shell_script_names(text, wanted):
    write({"run.sh": HERE + text})
    assert found() == set(wanted.split())


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("import helper, numpy", "helper.py"),
        ("from pkg.inner import area", "pkg/__init__.py pkg/inner.py pkg/other.py helper.py"),
        ("sys.path.insert(0, str(HERE / 'pkg'))\nimport other", "pkg/other.py"),
        ("np.loadtxt(Path(__file__).parent / 't.csv'), open('job.dat')", "t.csv"),
        ("open(os.path.join(os.path.dirname(os.path.abspath(__file__)), 'case', 'a'))", "case/a"),
        ("Path(__file__).with_name('t.csv').read_text().replace('a', 'b')", "t.csv"),
        ("open(f'{HERE}/t.csv', 'rb')", "t.csv"),
        ("out.write((HERE / 't.csv').read_text())", "t.csv"),
        ("run(['solver', f'--table={HERE}/t.csv']), print('now run lib.sh')", "t.csv"),
        ("os.chdir(HERE)\nopen('t.csv')", "t.csv"),
        ("subprocess.run(['awk', '-f', HERE / 'pre.awk'])", "pre.awk"),
        ("os.system(f'cat {HERE}/t.csv >> {HERE}/notes')", "t.csv"),
        ("'''lib.sh'''\n# import helper", ""),
        ("N = HERE / 'notes'\nN.write_text(N.read_text() + '1')", ""),
        ("def note():\n    open(N, mode='a')\nN = HERE / 'notes'", ""),
        ("with (HERE / 'notes').open('w') as file: pass", ""),
        ('open("PROJECT/notes", "a")', ""),
    ],
)
def test_what_a_python_script_names(text, wanted):
    write(dict.fromkeys(("helper.py", "pkg/__init__.py", "pkg/other.py"), ""))
    write({"pkg/inner.py": "from . import other\nimport helper"})
    write({"run.py": f"HERE = Path(__file__).resolve().parent\n{text}"})
    assert found("run.py") == set(wanted.split())


@pytest.mark.parametrize(
    ("script", "text"),
    [
        ("run.jl", 'read(joinpath(@__DIR__, "t.csv"))\nread("job.dat") # lib.sh'),
        ("run.pl", 'open(T, "<", "$Bin/t.csv");\nmy $n = "$Bin/notes";\nopen(N, ">>", $n);'),
        ("run.m", "d = fileparts(mfilename('fullpath'));\nload(fullfile(d, 't.csv'))\n% lib.sh"),
        ("run.awk", 'BEGIN { getline < "PROJECT/t.csv"; print 1 >> "PROJECT/notes" }'),
    ],
)
def test_what_other_scripts_name(script, text):
    write({script: text})
    assert found(script) == {"t.csv"}


def test_the_leftovers_of_a_run_by_hand_are_no_part_of_a_meshing_chain(project):
    write(dict.fromkeys(("ccx.log", "mesh.inp", "part.geo"), "left over"))
    write({"mesh.py": "gmsh.open('part.geo')\nopen('mesh.inp', 'w')", "post.py": "open('job.dat')"})
    write({"run.sh": HERE + 'python "$here/mesh.py"\nccx job >ccx.log\npython "$here/post.py"'})
    assert found(templates="part.geo") == {"mesh.py", "post.py"}
    moved = shutil.copytree(project, project.with_name("moved"))
    here, there = (ev.Command("./run.sh {{x}}", X, base=each) for each in (project, moved))
    assert here._sources() == there._sources()


def test_scripts_hand_on_what_they_know_and_may_name_each_other():
    write(
        {"run.sh": HERE + '. $here/lib.sh\nsh $LIB/x.sh\nexport N=$here/notes; sh "$here/run.sh"'}
    )
    write({"lib.sh": "LIB=$here/lib", "lib/x.sh": "cat $here/t.csv >>$here/notes; . $here/run.sh"})
    assert found() == {"lib.sh", "lib/x.sh", "t.csv"}
    assert ev.Command("./run.sh {{x}}", X)._guessed_sources() == {"the file t.csv"}


def test_a_copied_script_has_the_trials_folder_for_its_own():
    write({"run.sh": HERE + 'cat $here/job.dat "PROJECT/t.csv" {{x}}'})
    assert found(templates="run.sh") == {"t.csv"}


def test_a_line_for_a_shell_and_the_environment_are_followed(project):
    model = ev.Command(["sh", "-c", 'cat "$T/t.csv" {{x}}'], X, env={"T": project})
    assert model._guessed_sources() == {"the file t.csv"}


def test_records_and_the_studys_own_files_never_count():
    names = ("run.log", "calls", "p.study", "p.study-wal", "out/a/b", "env/pyvenv.cfg", "env/x.sh")
    write(dict.fromkeys(names, ""))
    write({"run.sh": HERE + " ".join(["solver", *(f"$here/{name}" for name in names)])})
    assert found(folder="out") == set()


def test_each_call_reads_and_searches_afresh():
    write({"run.sh": HERE + "sh $here/lib.sh"})
    model = ev.Command("./run.sh {{x}}", X)
    before = model._sources()
    write({"lib.sh": "cat $here/t.csv"})
    changed = {key for key, _ in model._sources().items() - before.items()}
    assert changed == {"the file lib.sh", "the file t.csv"}


def test_a_declared_file_is_no_guess_and_a_namesake_hides_nothing(project, monkeypatch):
    write({"run.sh": HERE + "cat $here/t.csv $here/notes", "case/notes": "other"})
    monkeypatch.chdir(project.parent)
    more = {"depends_on": ["t.csv", "lib"], "files": "case/notes", "base": project}
    assert found(**more) == {"t.csv", "lib", "notes", "./notes"}
    assert ev.Command("./run.sh {{x}}", X, **more)._guessed_sources() == {"the file ./notes"}


def test_the_search_is_bounded(monkeypatch):
    monkeypatch.setattr(helpers, "MOST_SCRIPTS", 3)
    write({f"{n}.sh": f"sh {n + 1}.sh" for n in range(9)})
    write({"deep.sh": "$(" * 5000, "long.sh": "a=$a$a.\n" * 200 + ". ./long.sh\n" * 3})
    assert found("0.sh") == {"1.sh", "2.sh", "3.sh"}
    assert found("deep.sh") == found("long.sh") == set()


SCRAPS = [*"\n \t'\"`\\$(){}<>|;#*/=-.,%", "$here", "$0", "<<", "cd ", "cp ", "for ", ". ", "%00"]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from([*SCRAPS, "a" * 300, "t.csv", "realpath "]), max_size=30))
def test_no_text_makes_the_search_fail(scraps):
    text = "".join(scraps)
    write({"run.sh": HERE + text, "run.pl": text, "run.py": f"os.system({text!r})"})
    for script in ("run.sh", "run.pl", "run.py"):
        found(script)


def test_other_outputs_leave_the_way_that_one_is_read_as_it_is():
    one, two = (ev.Command("echo {{x}}", X, names)._sources() for names in (["b"], ["b", "a"]))
    assert {key for key in one if one[key] != two.get(key)} == {"the way ['b'] are read"}
    released = ascii(([("a", "stdout.txt", "a", None), ("b", "stdout.txt", "b", None)],))
    assert two["the way ['a', 'b'] are read"] == hashlib.sha256(released.encode()).hexdigest()
