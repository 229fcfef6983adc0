// A random walk: inputs go back and forth between two contents, so the cache fills with results that once were right.
import { test } from 'vitest'
import { withInstall } from '../harness/packages.js'
import { Random, setting } from '../robustness/rig/random.js'
import { Site } from './rig.js'
import { declared, unknownPlugin } from './setups/postcss.js'
import { postcssPlugin, version3, vitePlugin } from './setups/tailwind.js'

const SEED = setting('E2E_SEED', 1)
const STEPS = setting('E2E_STEPS', 4)

test.for(Object.entries({ vitePlugin, postcssPlugin, version3, declared, unknownPlugin }))(
  `with seed ${SEED}, each start and build of %s is that of plain Vite`,
  { timeout: withInstall() + STEPS * 20_000 },
  async ([, setup]) => {
    const random = new Random(SEED)
    const site = new Site(setup)
    const inputs = [
      ...Object.entries(site.changes),
      ...setup.restarts.flatMap(({ files }) => Object.entries(files ?? {})),
    ]
    const now = { ...site.files }
    const flip = () => {
      const chosen = inputs.filter(() => random.pick([true, false, false]))
      const files = chosen.map(([name, text]) => [name, now[name] === text ? (site.files[name] ?? null) : text])
      Object.assign(now, Object.fromEntries(files))
      return site.write(Object.fromEntries(files))
    }
    for (let step = 0; step < STEPS; step++) {
      await site.compare(random.pick(['dev', 'dev', 'build']), `step ${step}`)
      if (random.pick([true, false])) {
        await flip()
        continue
      }
      // What a running server stores after a change must be right for the next one.
      const { host } = await site.start('preheat')
      await flip()
      await site.look(host)
      await host.call('stop')
      await host.kill()
    }
  },
)
