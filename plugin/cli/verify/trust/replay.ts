// In a run's process: the app through Preheat, as if some plugins were in `trust`.
import type { InlineConfig } from 'vite'
import { unseen } from '../../../command/pre-bundle.js'
import { settingsOf, withServer } from '../../../command/project.js'
import { OBSERVER, type Observer } from '../../../vite/observer.js'
import { Patches } from '../../../vite/patches.js'
import { observeIn, type Observed } from '../observe.js'
import type { Run } from '../tasks.js'

export interface Replayed extends Observed {
  /** The calls that came from the cache, as "<plugin> <hook> <id>". */
  hits: Set<string>
  /** Why a hook's result was not stored, by the module's id. */
  reasons: Map<string, string>
}

/** `dir` has the trial's own cache. */
export async function replay(run: Run, names: string[], dir: string): Promise<Replayed> {
  const [hits, reasons] = [new Set<string>(), new Map<string, string>()]
  const plugin = unseen({
    name: 'preheat:verify',
    configResolved(config) {
      const settings = settingsOf(config)
      if (settings) Object.assign(settings, { trust: [...settings.trust, ...names], cache: { dir, maxSize: 2 ** 30 } })
    },
  })
  const observer: Observer = ({ memo, environment }, pipeline) => {
    new Patches().wrap(memo, 'recall', (recall) => async (owner, key) => {
      const recalled = await recall.call(memo, owner, key)
      if (recalled?.hit) hits.add(owner.slice(environment.name.length + 1))
      return recalled
    })
    pipeline.onLoaded = ({ node, outcome }) => {
      if (node?.id && outcome.whyUncached) reasons.set(node.id, outcome.whyUncached)
    }
  }
  const added = { plugins: [plugin], [OBSERVER]: observer } as InlineConfig
  const observed = await withServer(run.project, 'preheat', (server) => observeIn(server, run, names), added)
  return { ...observed, hits, reasons }
}
