import * as math from './math.js'

export function namespace() {
  let sum = 0
  for (let round = 0; round < math.ROUNDS; round++) sum = math.add(sum, math.K)
  return sum
}
