import errno
import shutil
import stat
from collections import defaultdict
from pathlib import Path

import kitbash


def alike(out):
    """The meshes and textures that several objects have, in groups."""
    groups = defaultdict(list)
    for file in out.glob("0*/meshes/*"):
        if file.suffix != ".mtl":
            groups[file.read_bytes()].append(file)
    return [files for files in groups.values() if len({file.parent for file in files}) > 1]


def test_a_shared_file_is_stored_once_and_each_object_moves_alone(tmp_path):
    kitbash.vary("kit:table", "kit:", 2, tmp_path / "out", workers=1)
    kitbash.vary("kit:table", "kit:", 3, tmp_path / "out", workers=1)
    assert max(map(len, alike(tmp_path / "out"))) >= 3
    for files in alike(tmp_path / "out"):
        assert len({file.stat().st_ino for file in files}) == 1
        assert not files[0].stat().st_mode & stat.S_IWUSR
    (tmp_path / "out/0001").rename(tmp_path / "alone")
    shutil.rmtree(tmp_path / "out")
    assert set(kitbash.load(tmp_path / "alone/model.urdf").parts) == set(kitbash.load("kit:table").parts)


def test_without_hard_links_each_object_keeps_its_copy(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "no links here")

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    assert len(kitbash.vary("kit:table", "kit:", 2, tmp_path, workers=1).objects) == 2
    assert {file.stat().st_nlink for files in alike(tmp_path) for file in files} == {1}
