"""Physics that kitbash guessed is guessed again when its output is read; what a source stated is kept."""

import xml.etree.ElementTree as ET
from dataclasses import replace

import pytest

import kitbash
from exported import cabinet, door, drawer
from kitbash.formats.guesses import without_guesses
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.model.constraints import Coordinate
from kitbash.model.joint import Joint, JointPhysics

FILES = ["model.urdf", "model.xml", "model.usd"]
STATED = JointPhysics(damping=0.7, friction=3.0, armature=0.01)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A cabinet whose drawer has stated physics, and whose body and door have none."""
    rail = Joint((replace(drawer().joint.freedoms[0], physics=STATED),))
    out = tmp_path_factory.mktemp("guessed")
    kitbash.convert(cabinet(door(), replace(drawer(), joint=rail, mass=2.0)), out, kitbash.Export(usd=True))
    return out


@pytest.mark.parametrize("file", FILES)
def test_only_what_was_stated_reads_back(folder, file):
    parts = kitbash.load(folder / file).parts
    assert parts["door"].joint.freedoms[0].physics == JointPhysics()
    assert (parts["body"].mass, parts["door"].inertia) == (None, None)
    assert vars(parts["drawer"].joint.freedoms[0].physics) == pytest.approx(vars(STATED))
    assert parts["drawer"].mass == pytest.approx(2)


@pytest.mark.parametrize("file", FILES)
def test_a_rescaled_output_is_given_the_guesses_for_its_size(folder, file):
    twice = Dynamics(kitbash.load(folder / file, height=0.2))
    once = Dynamics(kitbash.load(folder / "model.glb", height=0.2))  # which never holds a guess
    assert twice.inertias["door"].mass == pytest.approx(once.inertias["door"].mass, rel=0.05)
    assert vars(twice.drives[Coordinate("door")]) == pytest.approx(vars(once.drives[Coordinate("door")]), rel=0.1)


def test_an_actuator_s_armature_does_not_read_back(folder, tmp_path):
    kitbash.convert(folder / "model.xml", tmp_path, kitbash.Export(actuators=True))
    parts = kitbash.load(tmp_path / "model.xml").parts
    assert parts["door"].joint.freedoms[0].physics.armature == 0
    assert parts["drawer"].joint.freedoms[0].physics.armature == pytest.approx(STATED.armature, rel=1e-3)


def test_a_guess_that_was_edited_counts_as_stated(folder):
    robot = ET.parse(folder / "model.urdf")
    robot.find("joint[@name='door_joint']/dynamics").set("friction", "9")
    robot.find("link[@name='door']/inertial/mass").set("value", "5")
    robot.find("link[@name='body']/inertial/origin").set("xyz", "0.5 0.5 0.1")
    robot.write(folder / "edited.urdf")
    parts = kitbash.load(folder / "edited.urdf").parts
    assert parts["door"].joint.freedoms[0].physics == JointPhysics(friction=9)
    assert parts["door"].mass == 5
    assert parts["body"].inertia.centre == pytest.approx([0.5, 0.5, 0.1])


def test_a_damaged_record_changes_nothing():
    assert without_guesses(STATED, "friction damping=x =1 added_armature=nan mass=0.7") == STATED


def test_a_mass_without_a_tensor_is_not_called_impossible(tmp_path):
    link = '<inertial><mass value="3"/></inertial><visual><geometry><box size="1 1 1"/></geometry></visual>'
    (tmp_path / "box.urdf").write_text(f'<robot name="box"><link name="box">{link}</link></robot>')
    dynamics = Dynamics(kitbash.load(tmp_path / "box.urdf"))
    assert (dynamics.inertias["box"].mass, dynamics.warnings) == (pytest.approx(3), [])
