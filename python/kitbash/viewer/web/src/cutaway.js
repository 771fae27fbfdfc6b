// A room's walls, less each face whose plane parts the furniture from the eye, so that one can look in from any side.
import { Plane } from "three";

// Each takes the place of its shader's first line of `main`. The eye is at the origin.
const VERTEX = `varying vec3 here;
void main() {
  here = (modelViewMatrix * vec4(position, 1.0)).xyz;`;
const FRAGMENT = `varying vec3 here;
uniform vec3 furniture;
void main() {
  vec3 across = cross(dFdx(here), dFdy(here));
  if (dot(across, here) * dot(across, (viewMatrix * vec4(furniture, 1.0)).xyz - here) > 0.0) discard;`;

/** Cut `mesh` away in front of the point `furniture`, for the eye and for the pointer. */
export function cutAway(mesh, furniture) {
  mesh.castShadow = false;
  for (const material of Object.values(mesh.looks).flat())
    material.onBeforeCompile = (shader) => {
      shader.uniforms.furniture = { value: furniture };
      shader.vertexShader = shader.vertexShader.replace("void main() {", VERTEX);
      shader.fragmentShader = shader.fragmentShader.replace("void main() {", FRAGMENT);
    };

  const raycast = mesh.raycast.bind(mesh);
  mesh.raycast = (raycaster, hits) => {
    const all = [];
    raycast(raycaster, all);
    for (const hit of all) {
      const normal = hit.face.normal.clone().transformDirection(mesh.matrixWorld);
      const plane = new Plane().setFromNormalAndCoplanarPoint(normal, hit.point);
      if (plane.distanceToPoint(raycaster.ray.origin) * plane.distanceToPoint(furniture) >= 0) hits.push(hit);
    }
  };
}
