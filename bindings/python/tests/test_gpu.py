import os

import amplitude
import numpy as np
import pytest
from plain import P, run_python

import rowfield

INFO = rowfield.info()
with_device = pytest.mark.skipif(not INFO.devices, reason=f"there is no GPU: {INFO.why_no_device}")


@pytest.mark.skipif(bool(INFO.devices), reason="there is a GPU")
def test_without_a_gpu_the_cpu_works_and_insisting_fails():
    assert rowfield.row_reduce([[1]], 7).report.backend == "cpu"
    with pytest.raises(rowfield.DeviceError) as raised:
        rowfield.rank([[1]], 7, backend="gpu")
    assert INFO.why_no_device in str(raised.value)


@with_device
@pytest.mark.parametrize("field", [P, 2**63 - 25, 65537, "Q", "R"])
def test_the_gpu_agrees_with_the_cpu(field):
    a = np.random.default_rng(1).integers(-9, 9, (20, 24) if field == "Q" else (70, 90))
    on_gpu, on_cpu = (rowfield.row_reduce(a, field, backend=backend) for backend in ("gpu", "cpu"))
    assert (on_gpu.report.backend, on_gpu.report.verified) == ("gpu", field != "R")
    same = np.allclose if field == "R" else np.array_equal
    assert same(on_gpu.matrix, on_cpu.matrix)


@with_device
def test_the_amplitude_in_sage_fractions(sage):
    echelon = rowfield.row_reduce(amplitude.in_sage_fractions(sage), P, backend="gpu")
    assert (echelon.report.backend, amplitude.digest(echelon)) == ("gpu", amplitude.expected_digest(P))


@with_device
def test_a_device_that_is_not_there():
    with pytest.raises(rowfield.DeviceError):
        rowfield.rank([[1]], 7, backend="gpu", device=len(INFO.devices))


@pytest.mark.parametrize("device", [[0, 0], [], "0;1", [0, -1], [0.5], 1.0])
def test_a_bad_choice_of_devices(device):
    with pytest.raises(rowfield.InputError, match="device"):
        rowfield.rank([[1]], 7, device=device)


@pytest.mark.skipif(len(INFO.devices) < 3, reason="there are not three GPUs")
@pytest.mark.parametrize("device", [[0, 2], (2, 1, 0), "0,2", "all", np.array([1, 2])])
def test_several_devices_agree_with_the_cpu(device):
    a = np.random.default_rng(1).integers(-9, 9, (150, 200))
    on_gpus = rowfield.row_reduce(a, P, backend="gpu", device=device)
    assert (on_gpus.report.backend, on_gpus.report.verified) == ("gpu", True)
    assert np.array_equal(on_gpus.matrix, rowfield.row_reduce(a, P, backend="cpu").matrix)
    with pytest.raises(rowfield.DeviceError, match="no device 999"):
        rowfield.rank(a, P, backend="gpu", device=[0, 999])


@with_device
@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")
def test_a_child_of_a_user_of_the_gpu_takes_the_cpu():
    code = """
        import os, numpy, rowfield
        a = numpy.eye(30, dtype=int)
        print(rowfield.rank(a, 7, backend="gpu"), flush=True)
        if os.fork() == 0:
            try:
                rowfield.rank(a, 7, backend="gpu")
            except rowfield.DeviceError as error:
                print("forked" in str(error), rowfield.row_reduce(a, 7).report.backend, flush=True)
            os._exit(0)
        os.wait()
        print(rowfield.rank(a, 7, backend="gpu"))
    """
    assert run_python(code) == "30\nTrue cpu\n30\n"
