"""Made-up cupboards, desks, kitchens and appliances. Each faces -y, with the front of its carcass at y = 0."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from carcasses.joinery import Joiner
from carcasses.solids import DISC, around, block, divide, frame, peg, rectangle, relief, rod
from kitbash.cutting.entry import Hinge
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import grown, side_lengths
from kitbash.geometry.transforms import affine, rotation
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part

FORWARD = np.array([0.0, -1, 0])
# For each hinge: the axis about which a door opens outward, and whether it passes through the upper right corner.
HINGE_AXES = {
    "left": ((0, 0, -1), False),
    "right": ((0, 0, 1), True),
    "top": ((-1, 0, 0), True),
    "bottom": ((1, 0, 0), False),
}


class Bay(NamedTuple):
    """A rectangle of a carcass's face, and what fills it."""

    area: Floats
    filling: str  # a door's hinge, or: pair, drawer, open, blank, controls


class MadeFront(NamedTuple):
    corners: Floats  # (2, 3): opposite corners of its face
    hinge: Hinge | None  # None for a drawer
    meshes: list[Mesh]


class Cabinet:
    """`body` and the `fronts` are all of it."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.body: list[Mesh] = []
        self.fronts: list[MadeFront] = []
        Joiner(self.rng, 1).pick(self._weigh_plans())()

    def _weigh_plans(self) -> dict:
        cases = {self._cupboard: 24, self._wardrobe: 12, self._kitchen_unit: 14}
        tables = {self._desk: 12, self._table: 10, self._stand: 12}
        appliances = {self._fridge: 8, self._cooker: 8, self._dishwasher: 5, self._microwave: 7, self._safe: 7}
        return cases | tables | appliances

    def to_asset(self) -> Asset:
        parts = {"body": Part("body", (Mesh.merged(self.body),))}
        for number, front in enumerate(self.fronts):
            name = f"front_{number}"
            low, high = front.corners
            if front.hinge:
                axis, is_at_high_corner = HINGE_AXES[front.hinge]
                freedom = Freedom(False, high if is_at_high_corner else low, np.array(axis, float), (0, np.pi / 2))
            else:
                freedom = Freedom(True, (low + high) / 2, FORWARD, (0, 0.6 * self.depth))
            parts[name] = Part(name, (Mesh.merged(front.meshes),), "body", Joint((freedom,)))
        return Asset("cabinet", parts)

    def _start(self, width: float, height: float, depth: float, size: float | None = None) -> Floats:
        """Draw a style, and return the rectangle of the face."""
        self.joiner = joiner = Joiner(self.rng, size or float(np.linalg.norm([width, height, depth])))
        self.depth = depth
        self.is_of_boards = joiner.chance(0.8)
        self.thickness = joiner.board * self.rng.uniform(0.6, 1.4)
        self.proud = joiner.pick({1.0: 5, 0.0: 4, 0.4: 1, -0.3: 0.6})  # share of a front that is before the carcass
        self.gap = joiner.board * self.rng.choice([0, 0, 0.03, 0.1, 0.1, 0.2, 0.5])
        self.lap = self.rng.choice([1, 1, 0.5])  # share of a wall that a front before it covers
        self.margin = joiner.board * self.rng.choice([1, 1, 1, 1, 2, 3])
        self.divider = joiner.pick({"shelf": 3, "rail": 2, "none": 2})
        self.has_back = joiner.chance(0.93)
        self.shelved = 0.6  # the chance that there are shelves behind a door
        self.has_trays = False
        return rectangle(0, 0, width, height)

    def _start_appliance(self, widths: tuple, heights: tuple, depths: tuple, faces: dict[str, float]) -> Floats:
        area = self._start(*(self.rng.uniform(*limits) for limits in (widths, heights, depths)))
        joiner = self.joiner
        joiner.face = joiner.pick(faces)
        joiner.grip = joiner.pick({"bar": 6, "block": 3, "recess": 1, "lip": 0.5, "none": 0.7})
        joiner.is_grip_long = joiner.chance(0.65)
        self.is_of_boards &= joiner.chance(0.5)
        self.thickness *= self.rng.uniform(1, 2.5)
        self.proud = joiner.pick({1.0: 6, 0.0: 2, 0.4: 1})
        self.divider = "shelf"
        return area

    def _cupboard(self) -> None:
        rng = self.rng
        columns = rng.choice([1, 1, 1, 1, 2, 2, 3])
        height = rng.choice([rng.uniform(0.35, 1.0), rng.uniform(0.6, 1.2), rng.uniform(1.2, 2.2)])
        area = self._start(columns * rng.uniform(0.35, 1.0) / columns**0.3, height, rng.uniform(0.28, 0.65))
        stacks = [self._plan_stack(column) for column in divide(area, 0, rng.choice([1, 1, 1.6], columns))]
        if columns > 1 and self.joiner.chance(0.6):  # its ends mirror each other
            swapped = {"left": "right", "right": "left"}
            column = stacks[-1][0].area[:, 0]
            stacks[-1] = [
                Bay(np.column_stack([column, bay.area[:, 1]]), swapped.get(bay.filling, bay.filling))
                for bay in stacks[0]
            ]
        self._build(area, stacks)
        self._add_trim(area, may_have_legs=True)

    def _plan_stack(self, column: Floats, kind: str | None = None) -> list[Bay]:
        """The bays of one column, from the floor up."""
        width, height = side_lengths(column)
        kind = kind or self.joiner.pick({"drawers": 3, "doors": 3, "drawers over": 2, "drawers under": 1, "mixed": 3})
        drawer = self.rng.uniform(0.1, 0.3)
        count = int(self.rng.choice([1, 1, 2]))
        rest = max(height - count * drawer, drawer)
        if kind == "drawers":
            count = int(np.clip(round(height / drawer), 1, 7))
            rows = [("drawer", share) for share in np.linspace(self.rng.choice([1, 1, 1.5, 2]), 1, count)]
        elif kind == "doors":
            rows = [("door", self.rng.uniform(1, 2)) for _ in range(2 if height > 1.2 and count == 2 else 1)]
        elif kind == "drawers over":
            rows = [(self.joiner.pick({"door": 3, "open": 1}), rest)] + count * [("drawer", drawer)]
        elif kind == "drawers under":
            rows = count * [("drawer", drawer)] + [(self.joiner.pick({"door": 3, "open": 1}), rest)]
        else:
            fillings = [self.joiner.pick({"door": 2, "open": 3, "drawer": 2}) for _ in range(2 + int(height / 0.6))]
            rows = [(filling, 1 if filling == "drawer" else self.rng.uniform(1.5, 3)) for filling in fillings]
        bays = []
        for area, (filling, _) in zip(divide(column, 1, [share for _, share in rows]), rows, strict=True):
            aspect = width / side_lengths(area)[1]
            if filling == "door" and aspect > 2.2:
                filling = self.joiner.pick({"top": 1, "bottom": 1, "drawer": 4, "pair": 1})
            elif filling == "door" and width > 0.55 and self.joiner.chance(0.85):
                filling = "pair"
            elif filling == "door":
                filling = self.joiner.pick({"left": 1 if column[0, 0] > 0 else 2, "right": 1.5})
            is_split = filling == "drawer" and aspect > 4.5 and self.joiner.chance(0.3)
            bays += [Bay(part, filling) for part in divide(area, 0, np.ones(2 if is_split else 1))]
        return bays

    def _desk(self) -> None:
        rng = self.rng
        area = self._start(rng.uniform(1.0, 1.9), rng.uniform(0.65, 0.8), rng.uniform(0.45, 0.85))
        pedestals = self.joiner.pick({(0,): 1, (2,): 1, (0, 2): 2})
        columns = divide(area, 0, [1, rng.uniform(1.2, 2.2), 1])
        clearance = rng.choice([0, 0, 0.08, 0.35])
        for index in pedestals:
            pedestal = columns[index] + [(0, clearance), (0, 0)]
            kind = self.joiner.pick({"drawers": 4, "drawers over": 1.5, "doors": 0.7})
            self._build(pedestal, [self._plan_stack(pedestal, kind)])
        if self.joiner.chance(0.45):
            apron = divide(columns[1], 1, [5, 1])[1]
            self._build(apron, [[Bay(apron, "drawer")]])
        if self.joiner.chance(0.5):  # a modesty panel
            self.body.append(block(divide(area, 1, [1, 1.5])[1], self.depth - self.joiner.board, self.depth))
        if clearance or self.joiner.chance(0.3):
            self._add_legs(area, -0.02, area[1, 1])
        else:
            self.body += frame(area, 0.9 * self.joiner.board, 0.002, self.depth)[:2]
        self._add_top(area)

    def _table(self) -> None:
        rng = self.rng
        area = self._start(
            rng.uniform(0.35, 1.5), rng.uniform(0.09, 0.28), rng.uniform(0.35, 0.8), rng.uniform(0.9, 1.6)
        )
        self.margin = min(self.margin, 0.18 * area[1, 1])
        columns = divide(area, 0, np.ones(int(np.clip(area[1, 0] / rng.uniform(0.3, 0.8), 1, 3))))
        fillings = ["drawer"] * len(columns)
        if len(columns) == 3 and self.joiner.chance(0.4):
            fillings = ["blank", "drawer", "blank"]
        self._build(area, [[bay] for bay in map(Bay, columns, fillings)])
        drop = rng.uniform(0.2, 0.65)
        self._add_legs(area, -drop, area[1, 1] * self.joiner.chance(0.6))
        if self.joiner.chance(0.35):
            self.body.append(
                block(rectangle(0, -0.7 * drop, area[1, 0], self.joiner.board - 0.7 * drop), 0, self.depth)
            )
        self._add_top(area)

    def _stand(self) -> None:
        """A small case in a frame of legs and stretchers. The gaps in that frame have rims, as openings do."""
        rng = self.rng
        area = self._start(rng.uniform(0.4, 1.6), rng.uniform(0.45, 0.9), rng.uniform(0.35, 0.8))
        joiner = self.joiner
        self.is_of_boards = True
        case = divide(area, 1, [1, rng.uniform(0.15, 0.6)])[1]
        if area[1, 0] > 1 and joiner.chance(0.5):  # it hangs under one end of the top
            case = divide(case, 0, [rng.uniform(1, 2.5), 1])[1]
        width, height = side_lengths(case)
        self.margin = min(self.margin, 0.18 * height)
        filling = "drawer" if height < 0.2 else joiner.pick({"drawer": 2, "top": 1, "bottom": 1})
        self._build(case, [[Bay(column, filling)] for column in divide(case, 0, np.ones(1 + (width > 0.8)))])
        self._add_legs(area, 0, area[1, 1])
        foot = rng.uniform(0.05, 0.2)
        stretcher = rectangle(0, foot, area[1, 0], foot + joiner.board * rng.uniform(1, 3))
        apron = divide(area, 1, [1, rng.uniform(0.05, 0.2)])[1]
        for rail in (stretcher, apron):
            if joiner.chance(0.7):
                ends = divide(rail, 0, [joiner.board, area[1, 0], joiner.board])[::2]
                self.body += [block(end, 0, self.depth) for end in ends]
                self.body.append(block(rail, self.depth - joiner.board, self.depth))
        if joiner.chance(0.5):  # a shelf
            self.body.append(block(stretcher, 0, self.depth))
        if joiner.chance(0.3):
            self.body.append(block(area, self.depth - joiner.board / 2, self.depth))
        self._add_top(area)

    def _wardrobe(self) -> None:
        """Tall doors, in one row or two. Most have shelves behind them."""
        rng = self.rng
        columns = rng.choice([1, 1, 2, 2, 3])
        area = self._start(columns * rng.uniform(0.3, 0.6), rng.uniform(1.5, 2.4), rng.uniform(0.35, 0.62))
        self.is_of_boards = True
        self.shelved = 0.9
        rows = rng.uniform(1, 3, rng.choice([1, 2]))
        stacks = [
            [Bay(row, "right" if index % 2 else "left") for row in divide(column, 1, rows)]
            for index, column in enumerate(divide(area, 0, np.ones(columns)))
        ]
        self._build(area, stacks)
        self._add_trim(area)

    def _kitchen_unit(self) -> None:
        """A door in each column, with drawers above it, or behind it a tray that pulls out."""
        rng = self.rng
        columns = rng.choice([1, 2, 2])
        area = self._start(columns * rng.uniform(0.35, 0.6), rng.uniform(0.55, 0.9), rng.uniform(0.5, 0.62))
        self.is_of_boards = True
        self.proud = 1.0
        drawers = rng.choice([0, 0, 1, 1, 2, 3])
        self.has_trays = drawers == 0
        if self.has_trays:
            self.divider = "shelf"
        shares = [rng.uniform(1.5, 4), *np.ones(drawers)]
        stacks = [
            list(map(Bay, divide(column, 1, shares), [hinge, *drawers * ["drawer"]]))
            for column, hinge in zip(divide(area, 0, np.ones(columns)), ("left", "right"), strict=False)
        ]
        self._build(area, stacks)
        self._add_trim(area)

    def _fridge(self) -> None:
        area = self._start_appliance((0.5, 1.1), (0.7, 2), (0.55, 0.9), {"flat": 4, "bowed": 1.5, "rounded": 1})
        self.proud = 1.0
        hinge = self.joiner.pick({"left": 1, "right": 1.5})
        layouts = {(hinge,): 2, (hinge, hinge): 4, ("pair",): 2, ("drawer", "pair"): 1, ("drawer", hinge): 0.5}
        fillings = self.joiner.pick(layouts)
        shares = (1, 2) if fillings[0] == "drawer" else self.rng.uniform(1, 3, len(fillings))
        bays = list(map(Bay, divide(area, 1, shares), fillings))
        self._build(area, [bays])
        if self.joiner.chance(0.25):  # a dispenser or a badge
            spot = bays[-1].area[0] + side_lengths(bays[-1].area) * (0.25, 0.5)
            self._add_to_door(block(around(spot, (0.07, 0.11)), -self.thickness - 0.004, -self.thickness))
        self._add_trim(area, is_appliance=True)

    def _cooker(self) -> None:
        area = self._start_appliance((0.55, 1.0), (0.5, 1.2), (0.5, 0.75), {"window": 5, "flat": 1, "framed": 1})
        rows = [("bottom", 1.0)] * (2 if self.joiner.chance(area[1, 1] - 0.7) else 1)
        if self.joiner.chance(0.45):
            rows.insert(0, (self.joiner.pick({"drawer": 2, "blank": 1}), self.rng.uniform(0.2, 0.45)))
        if self.joiner.chance(0.85):
            rows.append(("controls", self.rng.uniform(0.15, 0.35)))
        areas = divide(area, 1, [share for _, share in rows])
        self._build(area, [[Bay(part, filling) for part, (filling, _) in zip(areas, rows, strict=True)]])
        if self.joiner.chance(0.4):
            hob = rectangle(0, area[1, 1], area[1, 0], area[1, 1] + 0.04)
            self.body += self.joiner.make_clutter(hob, 0, self.depth)
        self._add_trim(area, is_appliance=True)

    def _dishwasher(self) -> None:
        area = self._start_appliance((0.45, 0.7), (0.6, 0.9), (0.5, 0.7), {"flat": 5, "bowed": 1, "sunk": 0.5})
        plinth, door, strip = divide(area, 1, [self.rng.uniform(0.1, 0.2), 1, self.rng.uniform(0.1, 0.25)])
        bays = [Bay(plinth, "blank")] if self.joiner.chance(0.5) else []
        door[0, 1] = door[0, 1] if bays else 0
        if self.joiner.chance(0.4):
            self._build(area, [[*bays, Bay(door, "bottom"), Bay(strip, "controls")]])
        else:  # the controls are on the door
            self.joiner.grip_inset = self.rng.uniform(0.5, 1.3) * side_lengths(strip)[1]
            self._build(area, [[*bays, Bay(np.array([door[0], strip[1]]), "bottom")]])
            face = -self.proud * self.thickness
            strip = grown(strip, -min(self.margin, 0.3 * side_lengths(strip)[1]))
            self._add_to_door(block(strip, face - 0.003, face), *self.joiner.make_controls(strip, face - 0.003))
        self._add_trim(area, is_appliance=True)

    def _microwave(self) -> None:
        area = self._start_appliance((0.45, 0.8), (0.26, 0.45), (0.3, 0.55), {"window": 5, "framed": 1, "sunk": 1})
        self.joiner.grip = self.joiner.pick({"bar": 4, "block": 2, "none": 3})
        self.joiner.is_grip_level = False
        door, controls = divide(area, 0, [self.rng.uniform(2.3, 5), 1])
        self._build(area, [[Bay(door, self.joiner.pick({"left": 7, "bottom": 1}))], [Bay(controls, "controls")]])
        self._add_trim(area, is_appliance=True)

    def _safe(self) -> None:
        area = self._start_appliance((0.35, 0.7), (0.3, 1.0), (0.3, 0.65), {"flat": 5, "rounded": 2, "sunk": 1})
        joiner = self.joiner
        joiner.grip = joiner.pick({"bar": 2, "block": 2, "knob": 3, "none": 1})
        joiner.is_grip_long = False
        joiner.has_knuckles = joiner.chance(0.6)
        joiner.grip_inset *= self.rng.uniform(1, 3)
        joiner.grip_level = 0.5
        self.margin = joiner.board * self.rng.uniform(1.5, 6)
        self.proud = joiner.pick({0.0: 4, 0.4: 2, 1.0: 2, -0.3: 1})
        self.lap = 0.2
        self._build(area, [[Bay(area, joiner.pick({"left": 1, "right": 2}))]])
        face = -self.proud * self.thickness
        spot = side_lengths(area) * self.rng.uniform((0.4, 0.45), (0.6, 0.7))
        radius = side_lengths(area).min() * self.rng.uniform(0.06, 0.18)
        self._add_to_door(*joiner.make_controls(around(spot, radius), face))
        if joiner.chance(0.5):  # a wheel
            tip = face - joiner.standoff
            hub = spot - (0, 1.5 * radius)
            spokes = [rod(hub, hub + radius * way, tip, 0.7 * joiner.girth) for way in DISC[::6]]
            self._add_to_door(peg(hub, 0.3 * radius, tip, face), *spokes)
        self._add_trim(area, is_appliance=True)

    def _build(self, area: Floats, stacks: list[list[Bay]]) -> None:
        """One carcass, and what fills its bays."""
        board = self.joiner.board
        margin = min(self.margin, 0.2 * side_lengths(area).min())
        self._marks: list[tuple[Floats, float]] = []
        for bay in (bay for stack in stacks for bay in stack):
            walls = np.where(np.isclose(bay.area, area), margin, min(board / 2, 0.1 * side_lengths(bay.area).min()))
            if self.is_of_boards and self.divider == "none" and bay.filling != "open":
                walls[:, 1] *= np.isclose(bay.area, area)[:, 1]
            opening = bay.area + walls * [[1], [-1]]
            self._fill(bay, opening)
            if self.is_of_boards:
                self._add_dividers(area, bay, opening)
        if self.is_of_boards:
            walls = frame(area, min(board, margin), 0, self.depth, self.joiner.bevel / 2)
            lacks_floor = self.joiner.chance(0.2)  # as under many a table's drawer
            self.body += walls[:3] if lacks_floor else walls
            self.body += frame(area, margin, 0, board) if margin > board else []
            self.body += [block(area, self.depth, self.depth + board / 2)] if self.has_back else []
        elif self._marks:
            self.body.append(relief(area, 0, self.depth, self._marks))
        else:
            self.body.append(block(area, 0, self.depth, self.joiner.bevel))

    def _add_dividers(self, area: Floats, bay: Bay, opening: Floats) -> None:
        """The boards to the left of a bay and under it, and its shelves."""
        (left, bottom), (right, top) = bay.area
        board = self.joiner.board
        lacks_posts = self.divider == "none"
        if left > area[0, 0] and not lacks_posts:
            self.body.append(block(rectangle(left - board / 2, bottom, left + board / 2, top), 0, self.depth))
        if bottom > area[0, 1] and opening[0, 1] > bottom:
            end = 3 * board if self.divider == "rail" and bay.filling == "drawer" else self.depth
            self.body.append(block(rectangle(left, bottom - board / 2, right, bottom + board / 2), 0, end))
        if bay.filling in (*HINGE_AXES, "pair") and self.joiner.chance(self.shelved):
            for z in np.linspace(bottom, top, 2 + int((top - bottom) / 0.35))[1:-1]:
                shelf = rectangle(opening[0, 0], z, opening[1, 0], z + 0.8 * board)
                is_flush = self.proud == 1
                self.body.append(block(shelf, 0 if is_flush else 1.4 * self.thickness, self.depth))

    def _fill(self, bay: Bay, opening: Floats) -> None:
        joiner = self.joiner
        face = -self.proud * self.thickness
        covered = opening + (self.lap if self.proud == 1 else 0) * (bay.area - opening)
        panel = grown(covered, -min(self.gap, 0.05 * side_lengths(covered).min()))
        if bay.filling == "open":
            self._marks.append((opening, self.depth - joiner.board))
            self.body += joiner.make_clutter(opening, 0, 0.9 * self.depth) if joiner.chance(0.2) else []
        elif bay.filling in ("blank", "controls"):
            face = min(face, 0) * joiner.chance(0.7)
            self.body += [block(panel, face, joiner.board, joiner.bevel)] if face or self.is_of_boards else []
            if bay.filling == "controls":
                self.body += joiner.make_controls(opening, face)
        else:
            self._marks.append((opening, self.depth - joiner.board))
            if bay.filling == "pair":
                left, _, right = divide(panel, 0, [1, 1e-4 + 4 * self.gap / side_lengths(panel)[0], 1])
                self._add_front(left, opening, "left")
                self._add_front(right, opening, "right")
            else:
                self._add_front(panel, opening, None if bay.filling == "drawer" else bay.filling)
            if self.has_trays:
                self._add_tray(opening)

    def _add_tray(self, opening: Floats) -> None:
        """On the floor of the `opening`, far enough in for a door to shut."""
        board = self.joiner.board
        room = divide(opening, 1, [1, self.rng.uniform(3.5, 6)])[0]
        area = grown(room, -0.2 * board)
        meshes = [block(area, board, 2 * board), *self.joiner.make_drawer_box(room, 2 * board, 0.92 * self.depth)]
        self.fronts.append(MadeFront(np.insert(area, 1, board, axis=1), None, meshes))

    def _add_front(self, area: Floats, opening: Floats, hinge: Hinge | None) -> None:
        joiner = self.joiner
        face = -self.proud * self.thickness
        back = face + self.thickness
        grips = joiner.place_grips(area, hinge)
        recesses = [(grown(grip, joiner.girth / 2), face + 0.7 * self.thickness) for grip in grips]
        recesses = recesses if joiner.grip == "recess" else []
        if recesses:
            meshes = [relief(area, face, back, recesses)]
        else:
            is_plain = not hinge and (joiner.has_plain_drawers or joiner.face in ("glazed", "louvred", "window"))
            meshes = joiner.make_panel(area, face, back, "flat" if is_plain else joiner.face)
        meshes += [mesh for grip in grips for mesh in joiner.make_grip(grip, face)]
        if hinge and joiner.has_knuckles:
            meshes += joiner.make_knuckles(area, hinge, min(face, 0))
        if not hinge:
            meshes += joiner.make_drawer_box(opening, back, self.depth * (0.92 - 0.2 * joiner.is_grip_high))
        self.fronts.append(MadeFront(np.insert(area, 1, face, axis=1), hinge, meshes))

    def _add_to_door(self, *meshes: Mesh) -> None:
        self.fronts[-1].meshes.extend(meshes)

    def _make_ornament(self, area: Floats, face: float) -> list[Mesh]:
        """A plate, a frame, or the slats of a vent."""
        joiner = self.joiner
        area = grown(area, -side_lengths(area).min() * self.rng.uniform(0, 0.15))
        front = face - joiner.board * self.rng.uniform(0.1, 0.7)
        kind = joiner.pick({"plate": 3, "frame": 3, "vent": 1})
        if kind == "plate":
            return [block(area, front, face, joiner.bevel)]
        if kind == "frame":
            return frame(area, min(joiner.rail, 0.2 * side_lengths(area).min()), front, face)
        vent = around(area.mean(0), side_lengths(area) * self.rng.uniform(0.15, 0.45, 2))
        return [block(slat, front, face) for slat in divide(vent, 1, np.ones(11))[::2]]

    def _add_top(self, area: Floats) -> None:
        joiner = self.joiner
        overhang = joiner.board * self.rng.choice([0, 1, 2, 4])
        (left, _), (right, top) = area
        slab = rectangle(left - overhang, top, right + overhang, top + joiner.board * self.rng.uniform(1, 3))
        front = -overhang - max(self.proud, 0) * self.thickness
        self.body.append(block(slab, front, self.depth + overhang * joiner.chance(0.5), joiner.bevel))
        above = rectangle(slab[0, 0], slab[1, 1], slab[1, 0], slab[1, 1] + self.rng.uniform(0.1, 0.6))
        if joiner.chance(0.12):
            self.body += joiner.make_clutter(above, 0, self.depth)
        elif joiner.chance(0.1):  # a hutch
            self.body += frame(above, joiner.board, self.depth / 2, self.depth)[:3]
            self.body.append(block(above, self.depth - joiner.board / 2, self.depth))

    def _add_legs(self, area: Floats, bottom: float, top: float) -> None:
        side = self.joiner.board * self.rng.uniform(1.5, 4)
        outset = side * self.rng.choice([0.1, 0.8]) if top > 0 else -side * self.rng.uniform(0, 1)
        is_round = self.joiner.chance(0.35)
        for x in (-outset, area[1, 0] + outset - side):
            for y in (-0.1 * outset, self.depth - side):
                ends = np.array([(x + side / 2, bottom), (x + side / 2, top)])
                leg = rectangle(x, bottom, x + side, top)
                self.body.append(rod(*ends, y + side / 2, side / 2) if is_round else block(leg, y, y + side))

    def _add_trim(self, area: Floats, may_have_legs: bool = False, is_appliance: bool = False) -> None:
        """A top, what it stands on, and ornaments on its other sides."""
        joiner = self.joiner
        width, height = side_lengths(area)
        if joiner.chance(0.15 if is_appliance else 0.55):
            self._add_top(area)
        if joiner.chance(0.2 if is_appliance else 0.45):
            outset = joiner.board * self.rng.uniform(-3, 1.5)
            plinth = rectangle(-max(outset, 0), -self.rng.uniform(0.04, 0.14), width + max(outset, 0), 0)
            self.body.append(block(plinth, -outset, self.depth, joiner.bevel))
        elif joiner.chance(0.55):
            self._add_legs(area, -self.rng.uniform(0.04, 0.35) if may_have_legs else -0.015, 0)
        if joiner.chance(0.3):
            flank = rectangle(0, 0, self.depth, height)
            ornament = Mesh.merged(self._make_ornament(flank, 0))
            self.body.append(ornament.transformed(affine(rotation((0, 0, 1), np.pi / 2), (width, 0, 0))))
            self.body.append(ornament.transformed(affine(rotation((0, 0, 1), -np.pi / 2), (0, self.depth, 0))))
        if self.has_back and joiner.chance(0.3):
            behind = affine(rotation((0, 0, 1), np.pi), (width, self.depth + joiner.board / 2 * self.is_of_boards, 0))
            self.body.append(Mesh.merged(self._make_ornament(area, 0)).transformed(behind))
