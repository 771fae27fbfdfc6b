import pytest

from kitbash import _core, load
from kitbash.geometry import device
from kitbash.pipeline.place import place
from kitbash.placement.request import Request, Site


@pytest.mark.skipif(bool(device.why_no_cuda()), reason=device.why_no_cuda())
def test_a_search_on_the_device_seats_a_part_as_well_as_one_on_the_cpu(monkeypatch):
    def noted(*arguments):
        trees.add(type(arguments[5]))
        return native(*arguments)

    trees, native = set(), _core.solve
    monkeypatch.setattr(_core, "solve", noted)
    source, body = load("kit:picker").part("upper_arm"), load("kit:robot_body").part().part.surface
    with device.using("cuda"):
        request = Request(source)
        (found,) = place([request], Site(body))[0]
    assert trees == {_core.DeviceBvh}
    with device.using("cpu"):
        (on_cpu,) = place([Request(source)], Site(body))[0]
    assert request.exemplar.energies(found.transform[None], body)[0] == pytest.approx(on_cpu.energy, abs=0.02)
