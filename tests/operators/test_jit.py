"""Where compiled kernels are cached."""

import runpy

import pytest

KERNEL = "from rkdesign.operators.jit import compiled, fma\n\n@compiled()\ndef f(x):\n    return fma(x, x, 1.0)\n"


@pytest.fixture
def kernel_in_unwritable_package(tmp_path, monkeypatch):
    """A file where the cache directory should be cannot be written in, even by root."""
    monkeypatch.setattr("numba.core.config.CACHE_DIR", "")
    (tmp_path / "package").mkdir()
    (tmp_path / "package/__pycache__").touch()
    (tmp_path / "package/kernel.py").write_text(KERNEL)

    def compile_with(home):
        monkeypatch.setenv("HOME", str(home))
        monkeypatch.setenv("XDG_CACHE_HOME", str(home))
        return runpy.run_path(str(tmp_path / "package/kernel.py"))["f"]

    return compile_with


def test_a_read_only_package_caches_in_the_users_directory(kernel_in_unwritable_package, tmp_path):
    assert kernel_in_unwritable_package(tmp_path / "home")(3.0) == 10
    assert {path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbi")} == {"home"}


def test_with_nowhere_to_write_a_kernel_runs_and_leaves_nothing(kernel_in_unwritable_package, tmp_path):
    assert kernel_in_unwritable_package(tmp_path / "package/__pycache__")(3.0) == 10
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["__pycache__", "kernel.py", "package"]
