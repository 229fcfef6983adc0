// Keeps the addon's graph up with the modules that were loaded, in one call for any number of them.
import type { Graph } from '../../../index.js'
import { addon } from '../../addon/binary.js'
import { withoutVersion } from '../../vite/urls.js'
import { Served } from '../pipeline/served.js'

export class Publisher {
  private readonly modules = new Map<string, Served>()
  /** The ids of those that the addon does not have as they are here. */
  private readonly changed = new Set<string>()
  /** Calls take turns, or an older version could overtake a newer one. */
  private turn: Promise<unknown> = Promise.resolve()

  constructor(private readonly graph: Graph) {}

  get(id: string): Served | undefined {
    return this.modules.get(id)
  }

  /** Without `served`, the browser is to fetch the module by itself. */
  set(versioned: string, served: Served | undefined): void {
    const id = withoutVersion(versioned)
    if (this.modules.get(id) === served) return
    if (served) this.modules.set(id, served)
    else this.modules.delete(id)
    this.changed.add(id)
  }

  /** Settles once the addon has all that was set. */
  flush(): Promise<void> {
    const sent = this.turn.then(() => this.send())
    this.turn = sent.catch(() => {})
    return sent
  }

  private async send(): Promise<void> {
    const ids = [...this.changed]
    if (ids.length === 0) return
    this.changed.clear()
    const withdrawn = ids.filter((id) => !this.modules.has(id))
    try {
      const linking = Served.linking(ids.map((id) => this.modules.get(id)).filter((served) => served !== undefined))
      if (await this.graph.link(...linking, withdrawn)) addon().requestCollection()
    } catch (error) {
      for (const id of ids) this.changed.add(id)
      throw error
    }
  }
}
