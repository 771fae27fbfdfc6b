import os

import numpy as np
import pytest

from kitbash import KitbashError, MeshIndex, _core
from kitbash.geometry import device, lie
from kitbash.geometry.mesh_index import with_bvh
from kitbash.placement.vdf.solver import solve
from reference import scenes

needs_cuda = pytest.mark.skipif(bool(device.why_no_cuda()), reason=device.why_no_cuda())
needs_shim = pytest.mark.skipif("KITBASH_SHIM_BYTES" not in os.environ, reason="needs the CUDA shim: run .ci/cuda")


def all_kernels(where, starts=24):
    rng = np.random.default_rng(0)
    vertices, faces, field = scenes.drawer(rng)
    points, members = rng.normal(size=(2000, 3)), lie.sim3_exp(rng.normal(size=(100, 5, 7)))
    with device.using(where):
        index = MeshIndex(vertices, faces)
        solved = solve(field, index, scenes.nudged(rng, np.eye(4), starts), iterations=2)
        return [*index.closest(points)[:2], *solved, lie.sim3_mean(members, members[:, 0])]


def test_an_unknown_device_lists_the_known_ones():
    with pytest.raises(KitbashError, match="Known: auto, cpu, cuda"):
        MeshIndex(np.eye(3), [[0, 1, 2]], device="gpu")


@pytest.mark.skipif(not device.why_no_cuda(), reason="there is a CUDA device")
def test_asking_for_a_missing_device_says_why_and_auto_does_without():
    with pytest.raises(KitbashError, match=r"not available: .*(driver|without CUDA).*Use device 'cpu'"):
        all_kernels("cuda")
    assert not device.on_cuda(10**12)


def test_the_innermost_explicit_choice_wins(monkeypatch):
    monkeypatch.setattr(device, "why_no_cuda", lambda: "")
    with device.using("cuda"), device.using("auto"):
        assert device.on_cuda(1)
        assert not device.on_cuda(1, "cpu")
        with device.using("cpu"):
            assert not device.on_cuda(10**12)
    assert not device.on_cuda(1)
    assert device.on_cuda(10**12)


@needs_cuda
def test_the_device_agrees_with_the_cpu():
    assert with_bvh(MeshIndex(np.eye(3), [[0, 1, 2]], device="cuda"), 1, type) is _core.DeviceBvh
    for on_device, on_cpu in zip(all_kernels("cuda"), all_kernels("cpu"), strict=True):
        np.testing.assert_allclose(on_device, on_cpu, atol=1e-4)


@needs_cuda
def test_the_device_answers_a_call_of_several_batches():
    batch = 2**9 if "KITBASH_SHIM_BYTES" in os.environ else 2**18
    rng = np.random.default_rng(0)
    vertices, faces, field = scenes.drawer(rng)
    points = rng.normal(size=(3 * batch + 1, 3))
    on_device, on_cpu = (MeshIndex(vertices, faces, device=where) for where in ("cuda", "cpu"))
    np.testing.assert_allclose(on_device.closest(points).distances, on_cpu.closest(points).distances, atol=1e-6)
    starts = scenes.nudged(rng, np.eye(4), 2 * batch // len(field.points) + 3)
    energies = [solve(field, index, starts, iterations=0).energies for index in (on_device, on_cpu)]
    np.testing.assert_allclose(*energies, atol=2e-3)
    points[-1] = np.nan
    with pytest.raises(KitbashError, match=f"Row {3 * batch} of points is not finite"):
        on_device.closest(points)


@needs_shim
def test_a_device_that_is_out_of_memory_says_so(monkeypatch):
    monkeypatch.setenv("KITBASH_SHIM_BYTES", "1000")
    with pytest.raises(KitbashError, match="out of memory"):
        all_kernels("cuda")


@needs_shim
def test_a_failure_of_any_call_is_reported(monkeypatch):
    expected, failures = all_kernels("cuda", starts=1), set()
    for call in range(1, 200):
        monkeypatch.setenv("KITBASH_SHIM_FAIL", str(call))
        try:
            results = all_kernels("cuda", starts=1)
            break
        except KitbashError as error:
            failures.add(str(error))
    monkeypatch.delenv("KITBASH_SHIM_FAIL")
    assert len(failures) == 6  # one for each kind of call
    for result, right in zip(results, expected, strict=True):
        np.testing.assert_array_equal(result, right)


def test_auto_goes_on_without_a_device_that_fails(monkeypatch):
    def compute(cuda):
        asked.append(cuda)
        if cuda:
            raise _core.CudaError("out of memory")
        return "done"

    asked = []
    monkeypatch.setattr(device, "why_no_cuda", lambda: "")
    monkeypatch.setattr(device, "_failures", [])
    with pytest.warns(RuntimeWarning, match="CPU is used from here on: out of memory"):
        assert device.routed(compute, 10**12) == device.routed(compute, 10**12) == "done"
    assert asked == [True, False, False]
    with pytest.raises(_core.CudaError):
        device.routed(compute, 1, "cuda")


@pytest.mark.parametrize("has_gpu", [True, False])
def test_a_gpu_that_cannot_be_used_is_named_once(monkeypatch, caplog, tmp_path, has_gpu):
    monkeypatch.setattr(device, "why_no_cuda", lambda: "this GPU cannot load the kernels")
    monkeypatch.setattr(device, "_failures", [])
    monkeypatch.setattr(device, "NVIDIA_DRIVER", tmp_path if has_gpu else tmp_path / "absent")
    assert not device.on_cuda(10**12) and not device.on_cuda(10**12)
    assert caplog.text.count("The GPU is not used: this GPU cannot load the kernels") == has_gpu
