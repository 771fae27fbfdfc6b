import base64
import hashlib
import io
import json
import re
from dataclasses import replace
from importlib import resources

import numpy as np
import pytest
from PIL import Image

import kitbash
from chromium import NO_DRAWING, NO_WEBGL, launch_chromium
from kitbash.formats.writers.glb import glb_bytes
from kitbash.kit import parts
from kitbash.kit.catalogue import make
from kitbash.kit.materials import STEEL
from kitbash.kit.shapes import cylinder
from kitbash.model.constraints import Coordinate, Coupling, Loop
from kitbash.model.joint import Joint
from kitbash.viewer.page import page
from kitbash.viewer.scene import Scene
from mechanisms import jansen_leg

WEB = resources.files("kitbash.viewer") / "web"
MARKUP = '</script><!--<img src=x onerror="window.broken=1">&amp; $title \u6249\u2028'
COLLISION = {"parts": ["door", "drawer"], "pose": {"door": [1.0], "drawer": [0.1]}, "point": [-0.4, -0.1, 0.5]}
REPORT = {
    "parts": {"door": {"scale": 1.25, "energy": float("nan"), "source": {"file": "kit:table", "part": "door"}}},
    "checks": {
        "collision": {
            "passed": False,
            "verdict": "colliding",
            "message": "They meet.",
            "collisions": [COLLISION],
            "not_covered": [{"parts": ["a", "b"], "reason": "far apart"}],
        }
    },
    "objectives": [{"kind": "fit_box", "residual": 0.25, "passed": True, "verdict": "met", "message": "It fits."}],
    "history": [4.0, float("inf"), 2.0, 1.0],
    "edits": ["Widened the door."],
}
# The centre of each part's box, from the meshes as they are drawn.
CENTRES = """() => kitbash.after.parts.map((part) => {
  part.updateMatrixWorld(true);
  const points = part.children.flatMap((mesh) => Array.from({length: mesh.geometry.attributes.position.count},
    (_, i) => mesh.localToWorld(mesh.getVertexPosition(i, mesh.position.clone())).toArray()));
  return [0, 1, 2].map((k) => (Math.min(...points.map((p) => p[k])) + Math.max(...points.map((p) => p[k]))) / 2);
})"""


@pytest.fixture(scope="module")
def browser():
    with launch_chromium() as chromium:
        yield chromium


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page. Afterwards it must have raised no error, and asked for nothing but itself."""
    tab = browser.new_page(viewport={"width": 800, "height": 360}, offline=True, has_touch=True)
    faults = []
    allowed = (tmp_path.as_uri(), "blob:", "data:")
    tab.set_default_timeout(120_000)
    tab.on("pageerror", faults.append)
    tab.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    tab.on("request", lambda sent: sent.url.startswith(allowed) or faults.append(sent.url))

    def opened(text, script=NO_WEBGL, name="index.html"):
        if script:
            tab.add_init_script(script)
        file = tmp_path / name
        file.parent.mkdir(exist_ok=True)
        file.write_text(text, "ascii")
        tab.goto(file.as_uri())
        tab.wait_for_function("() => window.kitbash")
        return tab

    yield opened
    tab.close()
    assert not faults


def slide(tab, name, value):
    tab.get_by_label(name, exact=True).evaluate("(e, v) => { e.value = v; e.dispatchEvent(new Event('input')) }", value)


def pose(tab):
    return np.array(tab.evaluate("kitbash.after.pose"))


def pixels(tab):
    return np.asarray(Image.open(io.BytesIO(tab.screenshot(clip={"x": 0, "y": 0, "width": 430, "height": 360}))), int)


def eye(tab):
    """The camera's position, and the point that it looks at."""
    return np.array(tab.evaluate("[kitbash.studio.rig.camera.position.toArray(), kitbash.studio.rig.target.toArray()]"))


def on_screen(tab, point):
    """Where `point` is drawn in its pane, from -1 to 1."""
    script = """(point) => {
      const {camera, target} = kitbash.studio.rig;
      camera.updateMatrixWorld();
      return target.clone().set(...point).project(camera).toArray().slice(0, 2);
    }"""
    return np.array(tab.evaluate(script, list(point)))


def centres(asset, values):
    return np.array([(points.min(0) + points.max(0)) / 2 for points in asset.posed_vertices(values).values()])


def four_bar(crank):
    """Ground 1, coupler 1 and rocker 0.8 in the plane z = 0, with the crank along +y."""
    a, b, d = np.zeros(3), np.array([0, crank, 0]), np.array([1.0, 0, 0])
    c = knee(b, d)
    bars = [("crank", "ground", a, b), ("coupler", "crank", b, c), ("rocker", "ground", d, c)]
    members = [
        parts.part(n, [cylinder(p, q, 0.01, STEEL)], parent, parts.hinge(p, (0, 0, 1))) for n, parent, p, q in bars
    ]
    asset = parts.asset("linkage", [parts.part("ground", [cylinder(a, d, 0.01, STEEL)]), *members])
    return replace(asset, loops=(Loop(("coupler", "rocker"), np.array([c, c]), ("coupler", "rocker")),))


def knee(b, d):
    """The point at 1 from `b` and 0.8 from `d`, to the left of the line between them."""
    span = np.linalg.norm(d - b)
    along, direction = (1 - 0.64 + span**2) / (2 * span), (d - b) / span
    return b + along * direction + np.sqrt(1 - along**2) * np.cross((0, 0, 1), direction)


def test_the_page_embeds_the_exported_glb(table):
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page(table))[1])
    assert base64.b64decode(data["after"]["glb"]) == glb_bytes(table)


def test_the_bundle_is_built_from_its_sources_and_carries_the_licence():
    sources = "".join(file.read_text("utf-8") for file in sorted((WEB / "src").rglob("*.js"), key=str))
    bundle = (WEB / "bundle.js").read_text("ascii")
    assert hashlib.sha256(sources.encode()).hexdigest() in bundle[:200], "in viewer/web, run: npm run build"
    assert "three.js authors" in bundle[:400]


def test_a_slider_and_each_tool_change_what_is_drawn(show, table, scene):
    tab = show(page(table, scene=scene), script=None)
    tab.add_style_tag(content="#tools { opacity: 0 }")
    last = pixels(tab)
    assert (last[..., 0] > last[..., 2] + 40).mean() > 0.05  # the oak texture has loaded
    for tool in (None, "Colour by part", "Swept motion", "Scene"):
        tab.get_by_role("button", name=tool).dispatch_event("click") if tool else slide(tab, "drawer", 0.3)
        last, previous = pixels(tab), last
        assert (np.abs(last - previous).max(-1) > 12).mean() > 0.005, tool


def test_parts_are_where_the_model_puts_them(show, table):
    door, drawer = table.parts["door"], table.parts["drawer"]
    carried = replace(drawer, parent="door", joint=Joint(drawer.joint.freedoms + door.joint.freedoms))
    asset = replace(table, parts={**table.parts, "drawer": carried})
    tab = show(page(asset))
    for name, value in [("door", 0.9), ("drawer, slide 1", 0.2), ("drawer, turn 2", 0.4)]:
        slide(tab, name, value)
    assert tab.evaluate(CENTRES) == pytest.approx(centres(asset, {"door": [0.9], "drawer": [0.2, 0.4]}), abs=1e-5)
    assert tab.locator("output").all_inner_texts() == ["52\u00b0", "200 mm", "23\u00b0"]
    assert tab.get_by_label("door", exact=True).get_attribute("aria-valuetext") == "52\u00b0"
    assert "WebGL" in tab.inner_text("#notice")


def test_the_report_is_shown_and_a_collision_leads_to_its_pose(show, table):
    tab = show(page(table, REPORT))
    text = tab.inner_text("aside")
    for phrase in (
        "1 of 2 checks failed",
        "Not covered: 1 pair",
        "They meet.",
        "residual 0.25",
        "Widened the door.",
        "scale 1.25",
    ):
        assert phrase in text
    assert len(tab.get_attribute("polyline", "points").split()) == 3
    tab.get_by_role("button", name="Show").click()
    assert pose(tab) == pytest.approx([1.0, 0.1])
    assert tab.evaluate("kitbash.after.parts.map((p) => !!p.children[0].material.transparent)") == [False, True, True]


def test_before_and_after_move_together(show, table):
    before = make("nightstand")
    tab = show(page(table, scene=Scene(before=before)))
    slide(tab, "drawer", table.kinematics.limits[1, 1] / 2)
    assert tab.evaluate("kitbash.figures[0].pose") == pytest.approx([0, before.kinematics.limits[1, 1] / 2])


def test_zoom_follows_the_pointer_in_either_pane(show, table):
    tab = show(page(table, scene=Scene(before=make("nightstand"))), NO_DRAWING)
    assert tab.locator(".pane").all_inner_texts() == ["Before", "After"]
    point = (0.3, 0.0, 0.6)
    for pane in tab.locator(".pane").all():
        box = pane.bounding_box()
        position, target = eye(tab)
        before = on_screen(tab, point)
        tab.mouse.move(box["x"] + (1 + before[0]) * box["width"] / 2, (1 - before[1]) * box["height"] / 2)
        tab.mouse.wheel(0, -600)
        tab.wait_for_function("(x) => kitbash.studio.rig.camera.position.x !== x", arg=position[0])
        assert np.linalg.norm(eye(tab)[0] - target) < 0.9 * np.linalg.norm(position - target)
        assert on_screen(tab, point) == pytest.approx(before, abs=0.01)


def test_keys_move_the_camera(show, table):
    tab = show(page(table), NO_DRAWING)
    tab.keyboard.press("Tab")

    def press(key):
        tab.keyboard.press(key)
        position, target = eye(tab)
        return position - target, target

    first_offset, first_target = press("Home")
    offset, _ = press("ArrowRight")
    assert np.angle(complex(*offset[:2]) / complex(*first_offset[:2])) == pytest.approx(np.pi / 18)
    assert press("+")[0] == pytest.approx(0.85 * offset)
    assert press("Shift+ArrowUp")[1][2] > first_target[2] + 0.01
    assert press("Home")[0] == pytest.approx(first_offset)


def test_show_brings_a_collision_or_a_floating_part_into_view(show, table):
    behind = [centres(table, {})[1, 0], table.bounds[1, 1], 0.3]
    checks = {
        "collision": {**REPORT["checks"]["collision"], "collisions": [{**COLLISION, "point": behind}]},
        "rooted": {"passed": False, "verdict": "floating", "message": "", "floating": ["drawer"]},
    }
    tab = show(page(table, {"checks": checks}), NO_DRAWING)
    collision, floating = tab.get_by_role("button", name="Show").all()
    collision.dispatch_event("click")
    assert on_screen(tab, behind) == pytest.approx([0, 0], abs=1e-6)
    assert eye(tab)[0, 1] > behind[1]
    floating.dispatch_event("click")
    assert on_screen(tab, centres(table, {})[2]) == pytest.approx([0, 0], abs=1e-4)
    assert tab.inner_text("#notice") == "drawer floats here"


def test_show_leads_to_the_pose_at_which_a_part_drifts_off(show, table):
    adrift = {"passed": False, "verdict": "adrift", "message": "", "adrift": [{"part": "drawer", "pose": [0.2]}]}
    tab = show(page(table, {"checks": {"attached": adrift}}))
    tab.get_by_role("button", name="Show").click()
    assert pose(tab) == pytest.approx([0, 0.2])


def test_the_view_comes_back_after_a_lost_context(show, table):
    tab = show(page(table), script=None)
    before = pixels(tab)
    tab.evaluate("kitbash.studio.renderer.forceContextLoss()")
    tab.wait_for_selector("#notice")
    tab.evaluate("kitbash.studio.renderer.forceContextRestore()")
    tab.wait_for_selector("#notice", state="hidden")
    assert np.abs(pixels(tab) - before).mean() < 0.1


def test_a_reach_shows_its_own_point_on_the_target(show):
    tip = [0.0, -0.1, 0.9]  # clear of the door, as a tool's point may be
    target = kitbash.load("kit:table").parts["door"].joint.motion([0.7]) @ [*tip, 1]
    reach = {"part": "door", "point": tip, "target": target[:3].tolist()}
    result = kitbash.build({"asset": "kit:table", "objectives": [{"reach": reach}]})
    tab = show(page(result.asset, result.report, result._scene), NO_DRAWING)
    slide(tab, "The whole motion", 0.5)
    dot = tab.evaluate("kitbash.studio.tips[0].children[0].matrixWorld.elements.slice(12, 15)")
    assert dot == pytest.approx(target[:3], abs=1e-3)
    assert "The point of door" in tab.inner_text("aside")


def test_a_finger_that_scrolls_the_panel_moves_no_joint(show, table):
    tab = show(page(table, REPORT))
    tab.set_viewport_size({"width": 380, "height": 700})
    touch = tab.context.new_cdp_session(tab)

    def swipe(step):
        tab.get_by_label("door", exact=True).evaluate("(slider) => slider.scrollIntoView({block: 'center'})")
        box = tab.get_by_label("door", exact=True).bounding_box()
        start = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])
        for count in range(8):
            x, y = start + count * np.array(step)
            kind = "touchMove" if count else "touchStart"
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    swipe((10, 0))
    dragged = pose(tab)[0]
    assert dragged > 0.6 * table.kinematics.limits[0, 1]
    swipe((1, -12))
    assert pose(tab)[0] == dragged
    assert float(tab.get_by_label("door", exact=True).input_value()) == pytest.approx(dragged)


def test_a_partial_verdict_does_not_look_like_a_proof(show, table):
    checks = {name: {"passed": True, "verdict": name, "message": ""} for name in ("clear", "partial")}
    tab = show(page(table, {"checks": checks}))
    summary, clear, partial = tab.locator(".badge").evaluate_all("(all) => all.map((e) => getComputedStyle(e).color)")
    assert summary == partial != clear
    assert "not all is proved" in tab.inner_text("header")


def test_a_stretched_part_shows_the_scale_of_each_side(show):
    stretched = np.diag([1.5, 0.75, 2, 1]).tolist()
    door = {"from": "kit:table", "part": "door", "parent": "body", "transform": stretched}
    result = kitbash.build({"parts": {"body": {"from": "kit:table", "part": "body"}, "door": door}})
    panel = show(page(result.asset, result.report)).inner_text("aside")
    scales = re.search(r"scale (\S+) \u00d7 (\S+) \u00d7 (\S+)", panel)
    assert sorted(map(float, scales.groups())) == [0.75, 1.5, 2]


def test_a_long_name_does_not_squeeze_its_childs(show, table):
    long = "left_arm_wrist_pitch_actuator_housing_link_with_its_cover"
    renamed = {name: replace(part, parent=part.parent and long) for name, part in table.parts.items()}
    tab = show(page(replace(table, parts={long: replace(renamed.pop("body"), name=long), **renamed})))
    assert tab.locator("section:last-of-type .name").last.bounding_box()["height"] < 25


def test_an_object_on_a_sheet_shows_its_number_and_leads_back(show, table):
    tab = show(page(table, scene=Scene(on_sheet=True)), name="0507/index.html")
    assert tab.inner_text("h1") == "table 0507"
    assert tab.get_attribute("header a", "href") == "../index-2.html#0507"
    assert show(page(table), name="0507/index.html").locator("header a").count() == 0


def test_play_goes_to_the_pose_that_does_the_task(show, table):
    tab = show(page(table, scene=Scene(poses=(np.array([0.3, 0.05]),))))
    slide(tab, "The whole motion", 0.5)
    assert pose(tab) == pytest.approx([0.3, 0.05])
    tab.click("#play")
    tab.wait_for_function("() => kitbash.after.pose[0] < 0.29")


def test_names_stay_text(show, table):
    names = {"body": "__proto__", "door": MARKUP, "drawer": "constructor"}
    renamed = {names[n]: replace(p, name=names[n], parent=names.get(p.parent)) for n, p in table.parts.items()}
    collision = {"parts": [MARKUP, "constructor"], "pose": {MARKUP: [0.5]}, "point": None}
    report = {
        "parts": {MARKUP: {"source": {"file": MARKUP, "part": MARKUP}}},
        "checks": {MARKUP: {"passed": False, "verdict": MARKUP, "message": MARKUP, "collisions": [collision]}},
        "edits": [MARKUP],
        "warnings": [MARKUP],
    }
    tab = show(page(replace(table, name=MARKUP, parts=renamed), report))
    assert tab.text_content("h1") == MARKUP
    assert tab.title().startswith(MARKUP[:40])
    assert (tab.locator("img").count(), tab.evaluate("window.broken")) == (0, None)
    tab.get_by_role("button", name="Show").click()
    assert tab.evaluate(CENTRES) == pytest.approx(centres(table, {"door": [0.5]}), abs=1e-5)


def test_a_follower_turns_with_its_leader_through_more_than_a_turn(show):
    gear = Coupling(Coordinate("wheel_right"), Coordinate("wheel_left"), -0.3, 0.1)
    tab = show(page(replace(make("bin"), couplings=(gear,))))
    for phase in np.arange(1, 7) / 4:
        slide(tab, "The whole motion", phase % 1)
    assert pose(tab)[1:] == pytest.approx([3 * np.pi, 0.1 - 0.9 * np.pi])
    assert tab.get_by_label("wheel_right, follows wheel_left").is_disabled()


def test_a_four_bar_stays_closed_on_its_branch_however_far_the_slider_jumps(show):
    tab, pivot = show(page(four_bar(0.3))), np.array([1.0, 0, 0])
    for angle in (1.0, 3.1, -2.0, 0.5, -3.1):
        slide(tab, "crank", angle)
        expected = knee(0.3 * np.array([-np.sin(angle), np.cos(angle), 0]), pivot)
        assert tab.evaluate(CENTRES)[3] == pytest.approx((expected + pivot) / 2, abs=1e-4)


def test_jansens_leg_moves_as_it_does_in_the_model(show):
    leg = jansen_leg()
    tab = show(page(leg))
    for phase in (0.2, 0.45, 0.7, 0.95):
        slide(tab, "The whole motion", phase)
        expected = leg.kinematics.complete(2 * np.pi * phase * leg.kinematics.driven)
        assert leg.kinematics.motions(pose(tab)) == pytest.approx(leg.kinematics.motions(expected), abs=1e-4)


def test_a_linkage_stops_where_its_loop_would_open(show):
    tab = show(page(four_bar(0.95)))
    slide(tab, "crank", 1.5)
    stretched = np.arcsin((1.8**2 - 1 - 0.95**2) / (2 * 0.95))
    assert pose(tab)[0] == pytest.approx(stretched, abs=0.05)
    assert "locks" in tab.evaluate("kitbash.message")


def test_a_rocker_gets_to_every_pose_that_it_can_reach(show):
    """It swings from 12 to -192 degrees, so the short way between its ends is through poses that it can't take."""
    tab = show(page(four_bar(1.3)))
    for angle in np.radians([10, -175, 5, 172, 0]):
        slide(tab, "crank", angle)
        assert np.exp(1j * pose(tab)[0]) == pytest.approx(np.exp(1j * angle))
        assert not tab.evaluate("kitbash.message")


def test_a_rocker_plays_its_task_without_locking(show):
    rocker = four_bar(1.3)
    goal = rocker.kinematics.complete([np.radians(-188), 0, 0])
    tab = show(page(rocker, scene=Scene(poses=(goal,))))
    for phase in (0.1, 0.25, 0.5):
        slide(tab, "The whole motion", phase)
        assert not tab.evaluate("kitbash.message")
    assert pose(tab)[0] == pytest.approx(goal[0])
