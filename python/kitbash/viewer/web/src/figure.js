// An asset in the 3D scene: its parts, how they are painted, and the ghosts of their motion.
import {
  BackSide,
  Box3,
  Color,
  DoubleSide,
  FrontSide,
  Group,
  Mesh,
  MeshLambertMaterial,
  MeshStandardMaterial,
  SRGBColorSpace,
  Vector3,
} from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { cutAway } from "./cutaway.js";
import { bytes } from "./dom.js";
import { Mechanism } from "./mechanism.js";

const GHOSTS = 7; // across a joint's range
const ALARM = new MeshStandardMaterial({ color: "#e5484d", side: DoubleSide, transparent: true, opacity: 0.8 });

export const color = (srgb) => new Color().setRGB(...srgb.slice(0, 3), SRGBColorSpace);

// Pushed back, so that it does not flicker on what coincides with it.
const BEHIND = { polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 4 };

/** `material` for front faces and for back faces. Of two back-to-back faces, the one that faces the eye then shows. */
const sides = (material) => [
  Object.assign(material.clone(), { side: FrontSide }),
  Object.assign(material.clone(), { side: BackSide }, BEHIND),
];

export class Figure extends Group {
  static async load(model) {
    const { scene } = await new GLTFLoader().parseAsync(bytes(model.glb), "");
    const figure = new Figure(new Mechanism(model), scene);
    if (model.furniture) for (const wall of figure.parts[0].children) cutAway(wall, new Vector3(...model.furniture));
    return figure;
  }

  constructor(mechanism, gltf) {
    super();
    this.mechanism = mechanism;
    this.pose = mechanism.closed;
    this.parts = mechanism.parts.map(() => Object.assign(new Group(), { matrixAutoUpdate: false }));
    this.ghosts = Object.assign(new Group(), { visible: false });
    this.ghostsOf = new Map();
    this.add(this.ghosts);
    for (const part of this.parts) this.add(part);
    this.adopt(gltf);
    this.show(this.pose);
  }

  /** Take the meshes out of the glTF hierarchy, and put each under its part, z up. */
  adopt(gltf) {
    const rows = new Map(this.mechanism.parts.map(({ name }, row) => [name, row]));
    gltf.children[0].quaternion.identity();
    gltf.updateMatrixWorld(true);
    const visit = (node, inherited) => {
      const row = rows.get(node.userData.part) ?? inherited;
      if (node.isMesh) {
        const mesh = new Mesh(node.geometry, node.material);
        const tint = color(this.mechanism.parts[row].color);
        mesh.geometry.groups = [0, 1].map((materialIndex) => ({ start: 0, count: Infinity, materialIndex }));
        mesh.applyMatrix4(node.matrixWorld);
        mesh.castShadow = !node.material.transparent;
        mesh.receiveShadow = true;
        mesh.looks = {
          textured: sides(node.material),
          plain: new MeshStandardMaterial({ color: tint, roughness: 0.65, side: DoubleSide }),
        };
        this.parts[row].add(mesh);
      }
      for (const child of node.children) visit(child, row);
    };
    visit(gltf, 0);
  }

  /** Paint as "textured" or "plain", with the parts named in `alarmed` in red. */
  paint(look, alarmed = []) {
    this.parts.forEach((part, row) => {
      const red = alarmed.includes(this.mechanism.parts[row].name);
      for (const mesh of part.children) mesh.material = red ? ALARM : mesh.looks[look];
    });
  }

  /** The box round the part in `row`, as it is posed. */
  boundsOf(row) {
    return new Box3().setFromObject(this.parts[row]);
  }

  /** Move towards `goal`, and return whether a loop stopped the mechanism short of it. */
  drive(goal) {
    const { pose, locked } = this.mechanism.reach(this.pose, goal);
    this.show(pose);
    return locked;
  }

  show(pose) {
    this.pose = pose;
    this.mechanism.motions(pose).forEach((motion, row) => this.parts[row].matrix.copy(motion));
    this.updateMatrixWorld(true);
    if (this.ghosts.visible) for (const column of this.mechanism.driven) this.sweep(column);
  }

  /** Lay ghosts along one coordinate's range, with the others where they are. */
  sweep(column) {
    const { mechanism } = this;
    const { limits, continuous } = mechanism.coordinates[column];
    const others = mechanism.driven.map((other) => (other === column ? 0 : this.pose[other])).join();
    const known = this.ghostsOf.get(column);
    if (known?.others === others) return;

    let pose = this.pose;
    const poses = Array.from({ length: GHOSTS }, (_, i) => {
      const goal = [...pose];
      goal[column] = limits[0] + ((limits[1] - limits[0]) * i) / (continuous ? GHOSTS : GHOSTS - 1);
      return (pose = mechanism.reach(pose, goal).pose);
    });
    const copies = known?.copies ?? this.carried(column, poses).map((row) => [row, poses.map(() => this.ghost(row))]);
    poses.forEach((each, i) => {
      const motions = mechanism.motions(each);
      for (const [row, ghosts] of copies) ghosts[i].matrix.copy(motions[row]);
    });
    this.ghostsOf.set(column, { others, copies });
  }

  /** The parts whose ghosts belong to a coordinate: its own, and those it moves that have no slider themselves. */
  carried(column, poses) {
    const { parts, columnsOf, coordinates } = this.mechanism;
    const varies = (other) => poses.some((pose) => Math.abs(pose[other] - poses[0][other]) > 1e-4);
    const rows = new Set();
    parts.forEach(({ parent }, row) => {
      const follows = !columnsOf[row].some((other) => coordinates[other].driven);
      if (row === coordinates[column].part || (follows && (rows.has(parent) || columnsOf[row].some(varies))))
        rows.add(row);
    });
    return [...rows];
  }

  ghost(row) {
    const ghost = Object.assign(new Group(), { matrixAutoUpdate: false });
    const tint = color(this.mechanism.parts[row].color);
    const material = new MeshLambertMaterial({ color: tint, transparent: true, opacity: 0.12, depthWrite: false });
    Object.assign(material, BEHIND);
    for (const mesh of this.parts[row].children)
      ghost.add(Object.assign(mesh.clone(), { material, castShadow: false }));
    this.ghosts.add(ghost);
    return ghost;
  }
}
