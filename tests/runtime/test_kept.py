import numpy as np

from forecasting.runtime.kept import checksum_of, kept_array


def test_an_array_is_computed_once_and_again_if_its_file_is_damaged(tmp_path):
    values = iter([np.arange(300), np.ones(2)])
    assert [kept_array(tmp_path, "a", lambda: next(values)).sum() for _ in range(2)] == [44850, 44850]
    (file,) = (tmp_path / "__pycache__").iterdir()
    content = bytearray(file.read_bytes())
    content[1000] ^= 1
    file.write_bytes(content)
    assert kept_array(tmp_path, "a", lambda: next(values)).tolist() == [1, 1]


def test_a_folder_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "__pycache__").touch()
    assert kept_array(tmp_path, "a", lambda: np.ones(1)).tolist() == [1]


def test_the_checksum_follows_the_code_and_the_libraries(tmp_path):
    (tmp_path / "inner").mkdir()
    before = checksum_of(tmp_path, ["numpy"])
    (tmp_path / "inner" / "code.py").write_text("LIMIT = 2")
    assert len({before, checksum_of(tmp_path, ["numpy"]), checksum_of(tmp_path, ["numpy", "pyod"])}) == 3
