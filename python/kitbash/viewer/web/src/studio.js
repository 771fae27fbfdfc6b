// The canvas: lights, the ground, the figures and what stands beside them. It draws only when something changes.
import {
  Box3,
  DirectionalLight,
  Group,
  Mesh,
  NeutralToneMapping,
  PMREMGenerator,
  PlaneGeometry,
  Scene,
  ShadowMaterial,
  Vector3,
  WebGLRenderer,
} from "three";
import { RoomEnvironment } from "three/addons/environments/RoomEnvironment.js";
import { color } from "./figure.js";
import { discardChildren, makeDot, makeProp } from "./props.js";
import { Rig, UP } from "./rig.js";

const DOT_RADIUS = 0.008; // of the scene's diagonal

export class Studio {
  /** The figures will stand side by side, under one camera. `onFault` hears when `fault` changes. */
  constructor(figureCount, onFault) {
    const canvas = document.querySelector("canvas");
    this.renderer = new WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.renderer.toneMapping = NeutralToneMapping;
    this.renderer.toneMappingExposure = 0.85; // a white object stays darker than the page
    this.renderer.shadowMap.enabled = true;

    this.cast = new Group();
    this.marks = new Group();
    this.sun = makeSun();
    this.ground = new Mesh(new PlaneGeometry(4, 4), new ShadowMaterial({ opacity: 0.13, depthWrite: false }));
    this.ground.receiveShadow = true;
    this.scene = new Scene().add(this.cast, this.marks, this.sun, this.sun.target, this.ground);
    this.bakeEnvironment();
    this.rig = new Rig(figureCount, () => this.redraw());

    new ResizeObserver(() => this.resize()).observe(canvas);
    canvas.addEventListener("webglcontextlost", () => {
      this.fault = "The browser has taken the 3D view away. If it does not come back, reload the page.";
      onFault();
    });
    canvas.addEventListener("webglcontextrestored", () => {
      this.bakeEnvironment(); // it was kept on the GPU alone
      this.fault = null;
      onFault();
    });
  }

  /** Put `figures` and the scene of the page's `data` in place of what was there. */
  stage(data, figures) {
    const bounds = new Box3(...data.bounds.map((corner) => new Vector3(...corner)));
    this.rig.fit(bounds, new Vector3(...data.direction));
    this.figures = figures;
    this.props = data.props.map(makeProp);
    this.tips = data.tips.map((tip) => {
      const carrier = new Group().add(makeDot(new Vector3(...tip.point), this.dotRadius, color(tip.color)));
      carrier.matrixAutoUpdate = false;
      carrier.matrix = figures.at(-1).parts[tip.part].matrix;
      figures.at(-1).add(carrier);
      return carrier;
    });
    discardChildren(this.cast);
    this.cast.add(...figures, ...this.props);
    this.light(bounds);
    this.resize();
  }

  get dotRadius() {
    return DOT_RADIUS * this.rig.size;
  }

  bakeEnvironment() {
    const generator = new PMREMGenerator(this.renderer);
    this.scene.environment = generator.fromScene(new RoomEnvironment(), 0.04, 0.1, 100, { size: 64 }).texture;
    this.scene.environmentRotation.x = Math.PI / 2;
    this.scene.environmentIntensity = 0.72;
  }

  light(bounds) {
    const { sun, ground } = this;
    const { size, direction } = this.rig;
    const centre = bounds.getCenter(new Vector3());
    const towards = direction.clone().setZ(0).normalize().applyAxisAngle(UP, -0.75).setZ(1.6).normalize();
    sun.position.copy(centre).addScaledVector(towards, size);
    sun.target.position.copy(centre);
    const half = 0.55 * size;
    Object.assign(sun.shadow.camera, { left: -half, right: half, top: half, bottom: -half, near: 0, far: 3 * size });
    sun.shadow.camera.updateProjectionMatrix();
    sun.shadow.normalBias = 0.005 * size;
    ground.scale.setScalar(size);
    ground.position.copy(centre).setZ(bounds.min.z - 1e-3 * size);
  }

  resize() {
    const { clientWidth, clientHeight } = this.renderer.domElement;
    if (!clientWidth || !clientHeight) return;
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.renderer.setSize(clientWidth, clientHeight, false);
    this.rig.resize(clientWidth / this.figures.length / clientHeight);
    this.redraw();
  }

  showProps(visible) {
    for (const prop of [...this.props, ...this.tips]) prop.visible = visible;
  }

  /** Mark these points of the last figure, and no others. */
  mark(points) {
    discardChildren(this.marks);
    for (const point of points) this.marks.add(makeDot(point, this.dotRadius, "#ffd60a"));
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      const { clientWidth, clientHeight } = this.renderer.domElement;
      const width = clientWidth / this.figures.length;
      this.renderer.setScissorTest(true);
      this.figures.forEach((shown, i) => {
        for (const figure of this.figures) figure.visible = figure === shown;
        this.marks.visible = shown === this.figures.at(-1);
        this.renderer.setViewport(i * width, 0, width, clientHeight);
        this.renderer.setScissor(i * width, 0, width, clientHeight);
        this.renderer.render(this.scene, this.rig.camera);
      });
    });
  }
}

function makeSun() {
  const sun = new DirectionalLight("#fff8ee", 1.35);
  sun.castShadow = true;
  sun.shadow.radius = 4;
  sun.shadow.bias = -0.0004;
  sun.shadow.mapSize.set(1024, 1024);
  return sun;
}
