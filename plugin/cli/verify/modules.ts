// `preheat verify`: compares each module that Preheat serves with plain Vite's.
import type { Loaded, Project } from '../../command/project.js'
import { printable, ProgressBar } from '../../command/terminal.js'
import { excerpts } from './excerpts.js'
import { firstDifference } from './meaning/meaning.js'
import type { Observed } from './observe.js'
import { firstRun, Side, type SideName } from './side.js'

/** Gives the exit code. */
export async function verifyModules(project: Project): Promise<number> {
  const observe = (name: SideName): Promise<Observed> => {
    const progress = new ProgressBar()
    return Side.with(name, project, (side) => side.ask('observe'), progress.draw).finally(() => progress.erase())
  }

  let [ours, vites] = [await firstRun(observe), await observe('vite')]
  let unsteady: string[] = []
  if (differing(vites, ours).length > 0) {
    // The first run may have met dependencies that were not bundled yet, and a plugin may write the time.
    const earlier = vites
    ;[ours, vites] = [await observe('preheat'), await observe('vite')]
    unsteady = differing(earlier, vites)
  }
  const found = differing(vites, ours).filter((url) => !unsteady.includes(url))
  for (const url of found) {
    const plugins = (vites.touchedBy.get(url) ?? []).map((name) =>
      ours.trust.includes(name) ? `${name} (in \`trust\`)` : name,
    )
    const lines = excerpts(...compare(vites.modules.get(url), ours.modules.get(url))!)
    console.log(`${nameOf(url)}\n  touched by: ${plugins.join(', ') || 'no plugin'}\n${lines}\n`)
  }
  if (unsteady.length > 0)
    console.log(`Not compared, since two runs of plain Vite differ in them: ${unsteady.map(nameOf).join(', ')}`)
  const total = urlsOf(vites, ours).filter((url) => !unsteady.includes(url)).length
  if (found.length === 0) {
    const failing = [...ours.modules.values()].filter(({ error }) => error !== undefined).length
    console.log(`All ${total} modules are the same as in plain Vite${failing > 0 ? `; ${failing} fail in both` : ''}.`)
    return 0
  }
  console.log(`${found.length} of ${total} modules differ.`)
  if (ours.trust.length > 0) console.log('If a plugin in `trust` touched them, it is not pure: take it out.')
  return 1
}

export const differing = (one: Observed, other: Observed): string[] =>
  urlsOf(one, other).filter((url) => compare(one.modules.get(url), other.modules.get(url)))

export const nameOf = (url: string): string => printable(url.replace('\0', ''))

const urlsOf = (...runs: Observed[]): string[] =>
  [...new Set(runs.flatMap(({ modules }) => [...modules.keys()]))].toSorted()

function compare(vite: Loaded | undefined, preheat: Loaded | undefined): [string, string] | undefined {
  const state = (loaded: Loaded | undefined): string =>
    !loaded ? 'not imported' : loaded.error ? `error: ${loaded.error}` : 'loads'
  if (!vite && !preheat) return undefined
  if (!vite || !preheat || vite.error !== undefined || preheat.error !== undefined) {
    return vite?.error && preheat?.error ? undefined : [state(vite), state(preheat)]
  }
  return vite.code === preheat.code ? undefined : firstDifference(vite.code, preheat.code)
}
