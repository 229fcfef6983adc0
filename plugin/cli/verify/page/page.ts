// `preheat verify --page`: opens the app in a browser, with and without Preheat, and compares what it shows.
import { setTimeout as sleep } from 'node:timers/promises'
import { count } from '../../../report/wording.js'
import type { Project } from '../../../command/project.js'
import { printable, Status } from '../../../command/terminal.js'
import { misuse, UsageError } from '../../../command/usage.js'
import { excerpts } from '../excerpts.js'
import { firstRun, Side, TITLES, type SideName } from '../side.js'
import { Chrome, findChrome } from './chrome.js'
import { differences, type Difference } from './differences.js'
import { addressOf, Tab, type Sight } from './tab.js'

const MAX_SHOWN = 10

interface Turn {
  side: SideName
  /** For `Math.random`. */
  seed: number
  /** Milliseconds for which a loaded page is left to run, so that what moves with time is seen to vary. */
  lingers: number
}

/** Each visit has a new server and a new profile. Those after the second are made only while a difference remains. */
const TURNS: Turn[] = [
  { side: 'vite', seed: 1, lingers: 0 },
  { side: 'preheat', seed: 1, lingers: 0 },
  { side: 'vite', seed: 2, lingers: 1100 },
  { side: 'preheat', seed: 2, lingers: 1100 },
  { side: 'vite', seed: 3, lingers: 0 },
]

interface Visit {
  side: SideName
  /** At first load, after a reload, and after each hot update. */
  sights: Sight[]
  fastPath: string
}

/** Gives the exit code. */
export async function verifyPage(project: Project, path: string): Promise<number> {
  if (/^(?:[a-z][\w+.-]*:|[/\\]{2})/i.test(path))
    throw misuse('verify', '--page takes a path in the app, such as /about.')
  const chrome = new Chrome(findChrome())
  const status = new Status()
  let updates: string[] | undefined

  function withTab<T>({ side: name, seed }: Turn, work: (tab: Tab, side: Side) => Promise<T>): Promise<T> {
    status.show(`Opening the page with ${TITLES[name]}`)
    return Side.with(name, project, async (side) => {
      const home = new URL(await side.ask('listen'))
      const tab = await Tab.open(chrome, home.origin, seed)
      try {
        await tab.load(addressOf(home, path))
        await tab.rest()
        return await work(tab, side)
      } catch (error) {
        const { message } = error as Error
        throw error instanceof UsageError || message.startsWith('the run') ? error : side.failure(message)
      } finally {
        await tab.close()
      }
    })
  }

  const visit = (turn: Turn): Promise<Visit> =>
    withTab(turn, async (tab, side) => {
      if (turn.side === 'vite' && tab.status === 404)
        throw new UsageError(`plain Vite has no page at ${path || '/'}. Name one, as in: preheat verify --page /about`)
      const look = async (): Promise<Sight> => {
        if (turn.lingers > 0) await sleep(turn.lingers).then(() => tab.rest())
        return tab.look()
      }
      const sights = [await look()]
      const fastPath = await fastPathOf(tab, side)
      await tab.reload()
      await tab.rest()
      sights.push(await look())
      for (const url of (updates ??= await side.ask('chooseUpdates'))) {
        await side.ask('update', url)
        await tab.rest()
        sights.push(await tab.look())
      }
      return { side: turn.side, sights, fastPath }
    })

  const visits: Visit[] = []
  let found: Difference[][] = []
  try {
    await chrome.send('Browser.getVersion')
    // This one fills the cache, and lets the optimizer find what the page needs.
    await firstRun((side) => withTab({ side, seed: 1, lingers: 0 }, async () => {}))
    for (const turn of TURNS) {
      visits.push(await visit(turn))
      const at = (name: SideName, stage: number): Sight[] =>
        visits.filter(({ side }) => side === name).map(({ sights }) => sights[stage]!)
      if (visits.length === 1) continue
      found = visits[0]!.sights.map((_, stage) => differences(at('vite', stage), at('preheat', stage)))
      if (found.flat().length === 0) break
    }
  } finally {
    status.erase()
    await chrome.close()
  }
  return print(visits, found, updates ?? [])
}

async function fastPathOf(tab: Tab, side: Side): Promise<string> {
  const tally = await side.ask('tally')
  const served = tally && `${count(tally.modules, 'module')}, ${tally.hits} from the cache`
  if (served && tab.packs.size > 0) return `Fast path: taken. ${served}, and the page used packs.`
  const aside = /\[preheat\] stepping aside: (.*)/.exec(side.output)?.[1]
  const reason = aside ? `Preheat steps aside: ${aside}` : 'the page asked for no pack'
  return `Fast path: not taken, since ${reason}.${served ? ` ${served}.` : ''}`
}

function print([vite, ours]: Visit[], found: Difference[][], updates: string[]): number {
  const stages = ['At first load', 'After a reload', ...updates.map((url) => `After a hot update of ${printable(url)}`)]
  const printed = new Set<string>()
  for (const [at, stage] of stages.entries()) {
    const { elements, errors, failures, change } = vite!.sights[at]!
    const all = found[at]!.map((it) => `${printable(it.subject)}\n${excerpts(it.vite, it.preheat)}`)
    const fresh = all.filter((text) => !printed.has(text) && printed.add(text))
    const notes = [
      count(elements.length, 'element'),
      errors.length > 0 && count(errors.length, 'console error'),
      failures.size > 0 && count(failures.size, 'failed request'),
      at > 1 && change !== 'updated' && (change ? 'it reloads the page' : 'it does not reach the page'),
    ]
    const repeated = fresh.length < all.length ? `, ${all.length - fresh.length} as above` : ''
    const result =
      all.length > 0 ? count(all.length, 'difference') + repeated : `the same (${notes.filter(Boolean).join(', ')})`
    console.log(`${stage}: ${result}`)
    for (const text of fresh.slice(0, MAX_SHOWN)) console.log(text.replace(/^/gm, '  '))
    if (fresh.length > MAX_SHOWN) console.log(`  and ${fresh.length - MAX_SHOWN} more`)
  }
  console.log(`\n${ours!.fastPath}`)
  console.log(printed.size > 0 ? "The page differs from plain Vite's." : 'The page is the same as in plain Vite.')
  return printed.size > 0 ? 1 : 0
}
