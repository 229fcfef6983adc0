import { expect, test } from 'vitest'
import { Random, setting } from '../../robustness/rig/random.js'
import { Generator } from './generate.js'
import { isNative, observe } from './observe.js'

/** Of the cases that plain Vite loads. The generator makes far more odd ones than an app has. */
const FAIR_SHARE = 1 / 3

/** LANE_SEED, LANE_SEEDS and LANE_CASES ask for other seeds, more of them, and more cases in each. */
export function testGenerated(version, first, seeds, size) {
  const start = setting('LANE_SEED', first)
  for (let seed = start; seed < start + setting('LANE_SEEDS', seeds); seed++) {
    test(`Vite ${version} gives the same files and results for the projects of seed ${seed}`, async () => {
      const generator = new Generator(new Random(seed), version)
      const config = generator.config(seed)
      const cases = Array.from({ length: setting('LANE_CASES', size) }, (_, index) => generator.case(index))
      const rows = await observe(version, config, cases)
      const differences = rows.flatMap(([plain, own], index) => {
        const [vite, preheat] = [plain, own].map(({ observed }) => JSON.stringify(observed))
        return vite === preheat ? [] : JSON.stringify({ vite, preheat, config, ...cases[index] })
      })
      expect(differences).toEqual([])
      const loaded = rows.filter(([plain]) => plain.observed.urls)
      expect(loaded.length / rows.length, 'the share that plain Vite loads').toBeGreaterThan(0.5)
      expect(loaded.filter(([, own]) => isNative(own)).length / loaded.length, 'the native share').toBeGreaterThan(
        FAIR_SHARE,
      )
    })
  }
}
