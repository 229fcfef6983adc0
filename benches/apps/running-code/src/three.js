import * as THREE from 'three'

export function three() {
  const turn = new THREE.Quaternion().setFromEuler(new THREE.Euler(0.1, 0.2, 0.3))
  let length = 0
  for (let round = 0; round < 1_000_000; round++) {
    const point = new THREE.Vector3(round % 7, 1, 2).applyQuaternion(turn).clampLength(0, 5)
    length += THREE.MathUtils.lerp(point.x, point.y, 0.5)
  }
  return length
}
