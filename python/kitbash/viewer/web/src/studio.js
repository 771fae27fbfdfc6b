// The canvas: camera, lights, the ground, and what stands beside the asset. It draws only when something changes.
import {
  Box3,
  BufferAttribute,
  BufferGeometry,
  DirectionalLight,
  DoubleSide,
  Group,
  Mesh,
  MeshBasicMaterial,
  MeshStandardMaterial,
  NeutralToneMapping,
  PMREMGenerator,
  PerspectiveCamera,
  PlaneGeometry,
  Scene,
  ShadowMaterial,
  SphereGeometry,
  Vector3,
  WebGLRenderer,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { RoomEnvironment } from "three/addons/environments/RoomEnvironment.js";
import { bytes } from "./dom.js";
import { color } from "./figure.js";

const UP = new Vector3(0, 0, 1);
const FIELD_OF_VIEW = 28; // degrees
const FILLED = 0.84; // of the view, by the box round the whole motion

export class Studio {
  /** `figures` stand side by side, each in its own share of the canvas, under one camera. */
  constructor(canvas, data, figures) {
    this.figures = figures;
    this.direction = new Vector3(...data.direction);
    this.bounds = new Box3(...data.bounds.map((corner) => new Vector3(...corner)));
    this.centre = this.bounds.getCenter(new Vector3());
    this.size = this.bounds.getSize(new Vector3()).length() || 1;

    this.renderer = new WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.renderer.toneMapping = NeutralToneMapping;
    this.renderer.toneMappingExposure = 0.85; // a white object stays darker than the page
    this.renderer.shadowMap.enabled = true;
    this.renderer.setScissorTest(true);

    this.props = new Group();
    for (const each of data.props) this.props.add(prop(each));
    const beacon = new MeshBasicMaterial({ color: "#ffd60a", depthTest: false, transparent: true, toneMapped: false });
    this.marker = Object.assign(new Mesh(new SphereGeometry(0.008 * this.size), beacon), {
      visible: false,
      renderOrder: 1,
    });
    this.scene = new Scene().add(...figures, this.props, this.marker);
    this.light();

    this.camera = new PerspectiveCamera(FIELD_OF_VIEW, 1, 0.05 * this.size, 40 * this.size);
    this.camera.up.copy(UP);
    this.controls = new OrbitControls(this.camera, canvas);
    Object.assign(this.controls, { zoomToCursor: true, minDistance: 0.1 * this.size, maxDistance: 20 * this.size });
    this.controls.addEventListener("change", () => this.redraw());
    this.controls.addEventListener("start", () => (this.orbited = true));
    this.resize();
    new ResizeObserver(() => this.resize()).observe(canvas);
  }

  light() {
    const { scene, size, centre } = this;
    scene.environment = new PMREMGenerator(this.renderer).fromScene(new RoomEnvironment(), 0.04, 0.1, 100, {
      size: 64,
    }).texture;
    scene.environmentRotation.x = Math.PI / 2;
    scene.environmentIntensity = 0.72;

    const sun = new DirectionalLight("#fff8ee", 1.35);
    const towards = this.direction.clone().setZ(0).normalize().applyAxisAngle(UP, -0.75).setZ(1.6).normalize();
    sun.position.copy(centre).addScaledVector(towards, size);
    sun.target.position.copy(centre);
    sun.castShadow = true;
    const half = 0.55 * size;
    Object.assign(sun.shadow.camera, { left: -half, right: half, top: half, bottom: -half, near: 0, far: 3 * size });
    Object.assign(sun.shadow, { radius: 4, normalBias: 0.005 * size, bias: -0.0004 });
    sun.shadow.mapSize.set(1024, 1024);

    const ground = new Mesh(
      new PlaneGeometry(4 * size, 4 * size),
      new ShadowMaterial({ opacity: 0.13, depthWrite: false }),
    );
    ground.position.copy(centre).setZ(this.bounds.min.z - 1e-3 * size);
    ground.receiveShadow = true;
    scene.add(sun, sun.target, ground);
  }

  resize() {
    const { clientWidth, clientHeight } = this.renderer.domElement;
    if (!clientWidth || !clientHeight) return;
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.renderer.setSize(clientWidth, clientHeight, false);
    this.camera.aspect = clientWidth / this.figures.length / clientHeight;
    this.camera.updateProjectionMatrix();
    if (!this.orbited) this.frame();
    this.redraw();
  }

  /** Go back to the first view, as near as keeps the whole motion in sight. */
  frame() {
    const right = UP.clone().cross(this.direction).normalize();
    const up = this.direction.clone().cross(right);
    const half = this.bounds.getSize(new Vector3()).multiplyScalar(0.5);
    const slope = FILLED * Math.tan((FIELD_OF_VIEW * Math.PI) / 360);
    const needs = Array.from({ length: 8 }, (_, i) => {
      const corner = new Vector3(i & 1 ? 1 : -1, i & 2 ? 1 : -1, i & 4 ? 1 : -1).multiply(half);
      const aside = Math.max(Math.abs(corner.dot(right)) / this.camera.aspect, Math.abs(corner.dot(up)));
      return corner.dot(this.direction) + aside / slope;
    });
    this.camera.position.copy(this.centre).addScaledVector(this.direction, Math.max(...needs));
    this.controls.target.copy(this.centre);
    this.controls.update();
    this.orbited = false;
  }

  /** Mark a point, seen through everything; or, given none, remove the mark. */
  mark(point) {
    this.marker.visible = Boolean(point);
    if (point) this.marker.position.set(...point);
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      const { clientWidth, clientHeight } = this.renderer.domElement;
      const width = clientWidth / this.figures.length;
      this.figures.forEach((shown, i) => {
        for (const figure of this.figures) figure.visible = figure === shown;
        this.marker.material.visible = shown === this.figures.at(-1);
        this.renderer.setViewport(i * width, 0, width, clientHeight);
        this.renderer.setScissor(i * width, 0, width, clientHeight);
        this.renderer.render(this.scene, this.camera);
      });
    });
  }
}

function prop({ vertices, faces, color: srgba }) {
  const geometry = new BufferGeometry();
  geometry.setAttribute("position", new BufferAttribute(new Float32Array(bytes(vertices)), 3));
  geometry.setIndex(new BufferAttribute(new Uint32Array(bytes(faces)), 1));
  geometry.computeVertexNormals();
  const [opacity, transparent] = [srgba[3], srgba[3] < 1];
  const material = new MeshStandardMaterial({ color: color(srgba), opacity, transparent, side: DoubleSide });
  Object.assign(material, { flatShading: transparent, depthWrite: !transparent, forceSinglePass: true });
  return new Mesh(geometry, material);
}
