import { add, count, countUp, K, pull, ROUNDS, SOFTENING, square } from './math.js'

export function named() {
  let sum = 0
  for (let round = 0; round < ROUNDS; round++) sum = add(sum, K)
  return sum
}

export function reassigned() {
  let sum = 0
  for (let round = 0; round < ROUNDS / 3; round++) {
    countUp()
    sum ^= count
  }
  return sum
}

const points = Array.from({ length: 500 }, (_, at) => ({ x: Math.sin(at), y: Math.cos(at * 3) }))

export function particles() {
  let force = 0
  for (let frame = 0; frame < 20; frame++)
    for (const a of points) for (const b of points) force += pull(square(a.x - b.x) + square(a.y - b.y) + SOFTENING) * K
  return force
}
