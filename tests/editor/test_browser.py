"""Clicks and drags in the editor's page. Each test saves, and builds the saved design without the editor."""

import numpy as np
import pytest

import kitbash
from chromium import NO_DRAWING, launch_chromium
from kitbash.output.earlier import is_same_object

PIXEL_OF = """(point) => {
  const {camera, target, panes} = kitbash.studio.rig;
  const {x, y} = target.clone().set(...point).project(camera);
  return [(1 + x) * panes[0].clientWidth / 2, (1 - y) * panes[0].clientHeight / 2];
}"""
GHOST_POINT = """() => {
  const corners = kitbash.overlay.ghosts.children[0].geometry.boundingBox;
  return corners.getCenter(corners.min.clone()).toArray();
}"""


class User:
    def __init__(self, tab, folder):
        self.tab = tab
        self.folder = folder
        self.wait()

    def wait(self):
        self.tab.wait_for_function("() => window.kitbash && !kitbash.pendingCount")

    def press(self, name):
        self.tab.get_by_role("button", name=name, exact=True).click()
        self.wait()

    def type(self, label, text):
        self.tab.get_by_label(label, exact=True).fill(text)
        self.tab.keyboard.press("Enter")
        self.wait()

    def pixel_of(self, point):
        return self.tab.evaluate(PIXEL_OF, list(point))

    def click(self, point):
        self.tab.mouse.click(*self.pixel_of(point))
        self.wait()

    def drag(self, start, end):
        self.tab.mouse.move(*self.pixel_of(start))
        self.tab.mouse.down()
        self.tab.mouse.move(*self.pixel_of(end), steps=2)
        self.tab.mouse.up()
        self.wait()

    def drag_axis_to(self, point):
        self.drag(self.tab.evaluate("kitbash.overlay.handle.matrixWorld.elements.slice(12, 15)"), point)

    def save(self):
        """The saved design, built. It must be the object in the folder's model."""
        self.press("Save")
        assert self.tab.inner_text("#status") == "Saved design.yaml"
        rebuilt = kitbash.build(self.folder / "design.yaml").save(self.folder.with_name("again"))
        assert is_same_object(kitbash.load(rebuilt / "model.urdf"), kitbash.load(self.folder / "model.urdf"))
        return kitbash.build(self.folder / "design.yaml").asset


@pytest.fixture(scope="module")
def browser():
    with launch_chromium() as chromium:
        yield chromium


@pytest.fixture
def edit(browser, serve):
    tab = browser.new_page(viewport={"width": 900, "height": 640})
    tab.set_default_timeout(120_000)
    tab.add_init_script(NO_DRAWING)
    errors = []
    tab.on("pageerror", lambda error: errors.append(error.stack))

    def open_editor(folder):
        tab.goto(serve(folder))
        return User(tab, folder)

    yield open_editor
    tab.close()
    assert not errors


def middle(part):
    return part.surface.bounds.mean(0)


def test_a_ghost_and_a_spot_move_a_borrowed_part_and_undo_takes_it_back(edit, out):
    first = middle(kitbash.load(out / "model.urdf").parts["door"])
    user = edit(out)
    ghost = user.tab.evaluate(GHOST_POINT)
    user.click(ghost)
    assert middle(user.save().parts["door"]) == pytest.approx(ghost, abs=0.02)
    assert np.linalg.norm(first - ghost) > 0.2

    user.press("At a spot")
    user.click(first)
    assert middle(user.save().parts["door"]) == pytest.approx(first, abs=0.05)
    user.tab.keyboard.press("Control+z")
    user.wait()
    assert middle(user.save().parts["door"]) == pytest.approx(ghost, abs=0.02)


def test_a_thumbnail_swaps_a_part(edit, out):
    user = edit(out)
    user.press("Swap")
    user.tab.get_by_placeholder("Search the library").fill("wardrobe door")
    user.tab.keyboard.press("Enter")
    user.wait()
    thumbnail = user.tab.locator(".swaps img").first
    assert thumbnail.evaluate("(image) => image.naturalWidth") == 128
    thumbnail.click()
    user.wait()
    user.save()
    assert "kit:wardrobe" in (out / "design.yaml").read_text()


def test_an_axis_snaps_to_an_edge_and_a_collision_shows_on_the_model(edit, tmp_path):
    table = kitbash.build({"asset": "kit:table"})
    low, high = table.asset.parts["door"].surface.bounds
    user = edit(table.save(tmp_path / "out"))
    user.press("door")
    user.press("Stays")
    front = table.asset.parts["door"].joint.freedoms[0].origin[1]
    user.drag_axis_to([(low[0] + high[0]) / 2, front, low[2] + 0.006])
    user.type("Greatest", "60")
    (flap,) = user.save().parts["door"].joint.freedoms
    assert flap.axis == pytest.approx([1, 0, 0], abs=1e-6)  # so it still opens outwards
    assert flap.origin[2] == pytest.approx(low[2], abs=0.01)
    assert flap.limits == pytest.approx((0, np.pi / 3))

    user.press("Flip")
    assert user.tab.evaluate("[kitbash.alarmed, kitbash.studio.marks.children.length]") == [["door"], 1]
    user.press("Fix")
    assert user.tab.evaluate("kitbash.alarmed") == []
    assert user.save().parts["door"].joint.type == "fixed"


def test_a_part_is_moved_turned_and_resized_by_hand(edit, out):
    before = kitbash.build(out / "design.yaml").asset.parts["door"]
    user = edit(out)
    user.press("Move")
    pivot = np.array(user.tab.evaluate("kitbash.gizmo.anchor.position.toArray()"))
    user.drag(np.add(pivot, (0, 0, 0.1)), np.add(pivot, (0, 0, 0.3)))
    assert middle(user.save().parts["door"]) - middle(before) == pytest.approx([0, 0, 0.2], abs=0.01)
    moved = kitbash.build(out / "design.yaml").asset.parts["door"]
    user.press("Mirror")
    hinge = user.save().parts["door"].joint.freedoms[0].origin
    assert hinge[0] == pytest.approx(2 * middle(moved)[0] - moved.joint.freedoms[0].origin[0])
    user.press("X")
    user.type("Size in percent", "50")
    after = user.save().parts["door"]
    assert np.abs(after.joint.freedoms[0].axis) == pytest.approx([1, 0, 0], abs=1e-6)
    assert np.ptp(after.surface.bounds, axis=0)[0] == pytest.approx(np.ptp(before.surface.bounds, axis=0)[2] / 2)


def test_a_click_makes_a_part_and_the_next_likeliest_joint_is_one_more(edit, open_static):
    door = kitbash.load("kit:table").parts["door"]
    user = edit(open_static(".obj"))
    user.click(np.add(middle(door), (0, -0.01, 0.1)))
    user.press("Make it a part")
    part = user.save().parts["part"]
    assert part.surface.bounds == pytest.approx(door.surface.bounds, abs=1e-4)  # with its handle
    assert abs(part.joint.freedoms[0].axis[2]) == pytest.approx(1)

    user.tab.locator(".field", has_text="Likeliest").get_by_role("button", pressed=False).first.hover()
    offered = user.tab.evaluate("kitbash.preview.freedom")
    user.tab.mouse.down()
    user.tab.mouse.up()
    user.wait()
    (taken,) = user.save().parts["part"].joint.freedoms
    assert [*taken.origin, *taken.axis] == pytest.approx([*offered["origin"], *offered["axis"]])
    assert not np.allclose(taken.motion(0.5), part.joint.freedoms[0].motion(0.5))
    user.press("Spin")
    assert user.save().parts["part"].joint.freedoms[0].continuous


def test_a_rough_rectangle_cuts_out_the_front_that_it_means(edit, open_static):
    door = kitbash.load("kit:table").parts["door"]
    low, high = door.surface.bounds
    user = edit(open_static(".obj"))
    user.press("Cut a rectangle")
    user.drag([low[0] + 0.02, high[1], low[2] - 0.01], [high[0] - 0.01, high[1], high[2] - 0.02])
    user.tab.get_by_role("button", name="Hinge top").click()
    user.wait()
    user.type("Greatest", "45")
    front = user.save().parts["front"]
    assert front.surface.bounds == pytest.approx(door.surface.bounds, abs=0.003)
    assert abs(front.joint.freedoms[0].axis[0]) == pytest.approx(1)
    assert front.joint.limits[0] == pytest.approx([0, np.pi / 4], abs=1e-3)


def test_a_parent_is_changed_and_parts_are_merged(edit, open_static):
    user = edit(open_static(".glb", door={"node": "door"}, drawer={"node": "drawer", "parent": "door"}))
    user.press("drawer")
    user.tab.get_by_label("Parent", exact=True).select_option("body")
    user.wait()
    assert user.save().parts["drawer"].parent == "body"
    user.tab.get_by_label("Merge into").select_option("door")
    user.wait()
    assert list(user.save().parts) == ["body", "door"]


def test_a_refused_edit_is_explained(edit, out):
    user = edit(out)
    user.type("Size in percent", "0")
    assert "must be invertible" in user.tab.inner_text("#notice")
    assert user.tab.is_disabled("#save")
