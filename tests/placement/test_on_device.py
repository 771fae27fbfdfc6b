import os

import numpy as np
import pytest

from kitbash import _core, load
from kitbash.geometry import device
from kitbash.optimize.sliding import SlidingPart
from kitbash.pipeline.place import place
from kitbash.placement.request import Request, Site
from kitbash.sampling.langevin import Schedule

needs_shim = pytest.mark.skipif("KITBASH_SHIM_BYTES" not in os.environ, reason="needs the CUDA shim: run .ci/cuda")


@needs_shim
def test_auto_gives_the_device_whole_stages_of_the_search_and_of_the_sampler(monkeypatch):
    def counted(*arguments):
        batches.append((isinstance(arguments[5], _core.DeviceBvh), len(arguments[6]), len(arguments[0]), arguments[7]))
        return native(*arguments)

    batches, native = [], _core.solve
    monkeypatch.setattr(_core, "solve", counted)
    source, body = load("kit:picker").part("upper_arm"), load("kit:robot_body").part().part.surface
    request, site = Request(source), Site(body)
    (found,) = place([request], site)[0]
    sliding = SlidingPart(request, site, found, [found])
    sliding.attached(np.repeat(sliding.start[None], Schedule.chains * Schedule.samples, axis=0))
    assert batches[-1][:2] == (True, Schedule.chains * Schedule.samples)
    assert (True, 2400, 32, 5) in batches
    work = np.array([(cuda, starts * points * (steps + 1)) for cuda, starts, points, steps in batches])
    assert np.average(work[:, 0], weights=work[:, 1]) > 0.9
    with device.using("cpu"):
        (on_cpu,) = place([Request(source)], Site(body))[0]
    assert request.exemplar.energies(found.transform[None], body)[0] == pytest.approx(on_cpu.energy, abs=0.02)
