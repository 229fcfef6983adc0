export const ROUNDS = 30_000_000
export const K = 3
export const SOFTENING = 0.01
export const add = (a, b) => (a + b) | 0
export const square = (x) => x * x

export function pull(distance) {
  return 1 / (distance + SOFTENING)
}

export let count = 0

export function countUp() {
  count = (count + 1) & 0xffff
}
