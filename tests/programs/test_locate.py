import os
import shutil
import subprocess

import pytest

from harqdvp import InputError
from harqdvp.experiment.program import Program
from harqdvp.programs.locate import locate
from notice_codes import warns_of
from study import stand_in_prefix

BUILT = {
    "scratch/my-sim": "scratch/ns3.46.1-my-sim",
    "scratch/my-sim.cc": "scratch/ns3.46.1-my-sim",
    "my-sim": "scratch/ns3.46.1-my-sim",
    "scratch/folder": "scratch/folder/ns3.46.1-main",
    "cttc-nr-demo": "contrib/nr/examples/ns3.46.1-cttc-nr-demo-optimized",
    "contrib/nr/examples/cttc-nr-demo": "contrib/nr/examples/ns3.46.1-cttc-nr-demo-optimized",
}
OTHERS = ["scratch/ns3.46.1-my-sim-debug", "scratch/ns3.46.1-twin", "utils/ns3.46.1-twin"]


@pytest.fixture
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    build = stand_in_prefix(tmp_path / "ns-3/build")
    for name in [*BUILT.values(), *OTHERS]:
        (build / name).parent.mkdir(parents=True, exist_ok=True)
        (build / name).write_text("#!/bin/sh\n")
        (build / name).chmod(0o755)
    return build.parent


def found(path, tree):
    return locate(Program(path=path), str(tree), tree.parent / "builds")


@pytest.mark.parametrize("name", BUILT)
def test_a_program_is_found_as_ns_3_names_it(tree, name):
    assert found(name, tree).path == tree / "build" / BUILT[name]


@pytest.mark.parametrize(
    ("name", "message"),
    [("scratch/my-sin", "did you mean scratch/my-sim"), ("twin", "scratch/twin or utils/twin")],
)
def test_a_name_that_fits_none_or_several(tree, name, message):
    with pytest.raises(InputError, match=message):
        found(name, tree)


def test_a_source_that_is_newer_than_its_build_gets_a_warning(tree):
    (tree / "scratch").mkdir()
    (tree / "scratch/my-sim.cc").touch()
    os.utime(tree / "build" / BUILT["my-sim"], (1, 1))
    with warns_of("stale-program"):
        found("scratch/my-sim", tree)


def test_a_script_depends_on_the_bytes_of_the_named_ns_3(tree):
    library, before = tree / "build/lib/libns3.46.1-core.so", found("my-sim", tree).fingerprint
    library.touch()
    assert found("my-sim", tree).fingerprint == before
    library.write_text("rebuilt")
    assert found("my-sim", tree).fingerprint != before


@pytest.mark.skipif(not (shutil.which("cc") and shutil.which("ldd")), reason="needs cc and ldd")
def test_a_binary_depends_on_the_libraries_that_it_loads(tmp_path):
    def build(source, *flags):
        command = ["cc", "-xc", "-", "-xnone", *flags]
        subprocess.run(command, input=source, text=True, cwd=tmp_path, check=True)

    def fingerprint():
        return locate(Program(path=str(tmp_path / "sim")), None, tmp_path).fingerprint

    build("int f(){return 0;}", "-shared", "-olibmine.so")
    build("int f(); int main(){return f();}", "-L.", "-lmine", f"-Wl,-rpath,{tmp_path}", "-osim")
    before = fingerprint()
    build("int f(){return 1;}", "-shared", "-olibmine.so")
    assert fingerprint() != before
    (tmp_path / "libmine.so").unlink()
    with pytest.raises(InputError, match=r"needs libmine\.so"):
        fingerprint()
