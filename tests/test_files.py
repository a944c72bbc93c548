import stat

import pytest

from trisent.files import replacing


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_a_rewritten_file_keeps_its_permissions_and_so_does_its_draft(tmp_path, mode):
    path = tmp_path / "results.csv"
    path.write_text("old")
    path.chmod(mode)
    with replacing(path) as file:
        file.write(b"new")
        assert [stat.S_IMODE(each.stat().st_mode) for each in tmp_path.iterdir()] == [mode] * 2
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


def test_a_new_file_has_the_usual_permissions(tmp_path):
    (tmp_path / "usual").touch()
    with replacing(tmp_path / "new"):
        pass
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode
