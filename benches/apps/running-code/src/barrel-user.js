import { add, K, ROUNDS } from './barrel.js'

export function throughBarrel() {
  let sum = 0
  for (let round = 0; round < ROUNDS; round++) sum = add(sum, K)
  return sum
}
