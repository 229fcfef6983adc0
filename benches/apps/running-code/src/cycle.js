// oxlint-disable-next-line import/no-cycle -- the cycle is what is measured
import { add, K, ROUNDS } from './cycle-barrel.js'

export function inCycle() {
  let sum = 0
  for (let round = 0; round < ROUNDS; round++) sum = add(sum, K)
  return sum
}
