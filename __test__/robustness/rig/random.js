import { createHash } from 'node:crypto'

/** A whole number from the environment. */
export function setting(name, fallback) {
  const text = process.env[name] ?? String(fallback)
  if (!/^\d+$/.test(text)) throw new Error(`${name} must be a whole number, not "${text}"`)
  return Number(text)
}

/** The same seed gives the same choices. */
export class Random {
  #draws = 0

  constructor(seed) {
    this.seed = seed
  }

  /** From 0 up to, but without, 1. */
  fraction() {
    return (
      createHash('sha256')
        .update(`${this.seed} ${this.#draws++}`)
        .digest()
        .readUInt32BE() /
      2 ** 32
    )
  }

  below(limit) {
    return Math.floor(this.fraction() * limit)
  }

  pick(list) {
    return list[this.below(list.length)]
  }

  /** One of `rows`, each as likely as its `weight`. */
  weighted(rows) {
    return this.pick(rows.flatMap((row) => Array(row.weight).fill(row)))
  }
}
