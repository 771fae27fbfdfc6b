// What is drawn beside the asset: the meshes of its scene, and marks that are seen through everything.
import {
  BufferAttribute,
  BufferGeometry,
  DoubleSide,
  Mesh,
  MeshBasicMaterial,
  MeshStandardMaterial,
  SphereGeometry,
} from "three";
import { bytes } from "./dom.js";
import { color } from "./figure.js";

export function makeProp({ vertices, faces, color: srgba }) {
  const geometry = new BufferGeometry();
  geometry.setAttribute("position", new BufferAttribute(new Float32Array(bytes(vertices)), 3));
  geometry.setIndex(new BufferAttribute(new Uint32Array(bytes(faces)), 1));
  geometry.computeVertexNormals();
  const transparent = srgba[3] < 1;
  const material = new MeshStandardMaterial({
    color: color(srgba),
    opacity: srgba[3],
    transparent,
    side: DoubleSide,
    flatShading: transparent,
    depthWrite: !transparent,
    forceSinglePass: true,
  });
  return new Mesh(geometry, material);
}

/** A mesh of one flat colour, drawn over all that is not such a mark. */
export function makeMark(geometry, tint) {
  const material = new MeshBasicMaterial({ color: tint, depthTest: false, transparent: true, toneMapped: false });
  const mark = new Mesh(geometry, material);
  mark.renderOrder = 1;
  return mark;
}

export function makeDot(point, radius, tint) {
  const dot = makeMark(new SphereGeometry(radius, 16, 8), tint);
  dot.position.copy(point);
  return dot;
}

/** Empty `group`, and free what its meshes hold on the GPU. */
export function discardChildren(group) {
  group.traverse(({ geometry, material, looks }) => {
    geometry?.dispose();
    for (const each of [material, looks?.textured].flat().filter(Boolean)) {
      for (const value of Object.values(each)) if (value?.isTexture) value.dispose();
    }
  });
  group.clear();
}
