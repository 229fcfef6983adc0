// Tools that count the statements of compiled code. Their counts follow the compiler's exact output and its source
// map, which differ between versions, so Vite's own compiler must run.
import type { Environment } from './internals.js'

interface Vitest {
  config: { coverage?: { enabled?: boolean } }
}

const INSTRUMENTER = /istanbul|instrument|coverage|\bnyc\b/i

/** By the Vite server of each project. */
const vitests = new WeakMap<object, Vitest>()

/** Vitest's hook. Nothing else tells a plugin of `--coverage`. */
export function configureVitest({ vitest, project }: { vitest: Vitest; project: { vite: { config: object } } }): void {
  vitests.set(project.vite.config, vitest)
}

/** Vitest may turn coverage on while it runs, so the answer is a function. */
export function coverageIn(environment: Environment): () => boolean {
  const config = environment.getTopLevelConfig()
  const isInstrumented = environment.plugins.some(
    ({ name, transform }) => transform && INSTRUMENTER.test(name) && !name.startsWith('vitest:'),
  )
  return () => isInstrumented || vitests.get(config)?.config.coverage?.enabled === true
}
