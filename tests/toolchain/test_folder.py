import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from emgc.errors import EmgcError, EmgcWarning
from emgc.toolchain import folder as folder_module
from emgc.toolchain.folder import MANIFEST, recover, replace_files

OLD = {"model.json": b"old", "src/main.c": b"old", "lib/gone/only_old.c": b"old"}
NEW = {"model.json": b"new", "src/main.c": b"new", "src/only_new.c": b"new"}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_replaces_its_own_files_and_leaves_the_users(tmp_path):
    replace_files(tmp_path, OLD)
    (tmp_path / "src/mine.c").write_bytes(b"mine")
    replace_files(tmp_path, NEW)
    found = contents(tmp_path)
    del found[MANIFEST]
    assert found == NEW | {"src/mine.c": b"mine"}
    assert not (tmp_path / "lib").exists()


@pytest.mark.parametrize("name", ["model.json", "src", "src/main.c/notes.txt"])
def test_refuses_when_a_users_file_is_in_the_way(tmp_path, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(EmgcError, match="in the way, and emgc did not write it"):
        replace_files(tmp_path, NEW)
    assert contents(tmp_path) == {name: b"mine"}


def test_a_write_once_file_is_never_replaced_or_removed(tmp_path):
    replace_files(tmp_path, OLD | {"src/user.c": b"start"}, ["src/user.c"])
    assert contents(tmp_path)["src/user.c"] == b"start"
    replace_files(tmp_path, NEW | {"src/user.c": b"another start"}, ["src/user.c"])
    replace_files(tmp_path, NEW)
    assert contents(tmp_path)["src/user.c"] == b"start"


def test_every_edit_of_a_generated_file_is_kept(tmp_path):
    replace_files(tmp_path, OLD)
    for number, name in [(1, "lib/gone/only_old.c"), (1, "src/main.c"), (2, "src/main.c")]:
        (tmp_path / name).write_bytes(b"edit %d" % number)
        with pytest.warns(EmgcWarning, match="had been edited"):
            replace_files(tmp_path, NEW)
        assert contents(tmp_path)[f"edited/{number}/{name}"] == b"edit %d" % number
    assert contents(tmp_path)["edited/1/src/main.c"] == b"edit 1"
    assert contents(tmp_path)["src/main.c"] == b"new"


@pytest.mark.parametrize("files", [{"../outside.txt": "0"}, {"/outside.txt": "0"}, 7, [1]])
def test_a_damaged_manifest_deletes_nothing(tmp_path, files):
    out = tmp_path / "out"
    replace_files(out, OLD)
    (tmp_path / "outside.txt").write_bytes(b"mine")
    document = json.loads((out / MANIFEST).read_bytes())
    (out / MANIFEST).write_text(json.dumps(document | {"files": files}), encoding="utf-8")
    before = contents(tmp_path)
    with pytest.raises(EmgcError, match="damaged"):
        replace_files(out, NEW)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("killed", [False, True], ids=["interrupted", "killed"])
@pytest.mark.parametrize("cut", range(len(NEW) + 2))  # the plan, each file, and the manifest
def test_a_replacement_cut_short_leaves_the_old_build(tmp_path, monkeypatch, cut, killed):
    replace_files(tmp_path, OLD)
    before = contents(tmp_path)
    renames = iter(range(99))

    def rename_until_cut(source, target):
        if next(renames) == cut:
            raise KeyboardInterrupt
        os.replace(source, target)  # noqa: PTH105
        return target

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", rename_until_cut)
        if killed:  # a dead process tidies nothing up
            patch.setattr(folder_module, "_undo", lambda folder: None)
        with pytest.raises(KeyboardInterrupt):
            replace_files(tmp_path, NEW)
    if killed:
        assert contents(tmp_path) != before
        recover(tmp_path)
    assert contents(tmp_path) == before


def test_concurrent_replacements_do_not_mix(tmp_path):
    versions = [{f"src/{name}.c": b"%d" % version for name in "abcdefgh"} for version in range(12)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda files: replace_files(tmp_path, files), versions))
    found = contents(tmp_path)
    del found[MANIFEST]
    assert found in versions
