// `preheat verify --build`: compares a build from the cache with plain Vite's, byte for byte.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { count } from '../../report/wording.js'
import type { Project } from '../../command/project.js'
import { printable, Status } from '../../command/terminal.js'
import type { Bundle } from './bundle.js'
import { excerpts } from './excerpts.js'
import { firstRun, Side, TITLES, type SideName } from './side.js'

const MAX_SHOWN = 10

type Built = Bundle & { output: string }
type Content = Uint8Array | string | undefined

const isSame = (a: Content, b: Content): boolean =>
  typeof a === 'object' && typeof b === 'object' ? Buffer.compare(a, b) === 0 : a === b

const differing = (a: Map<string, Content>, b: Map<string, Content>): string[] =>
  [...new Set([...a.keys(), ...b.keys()])].filter((name) => !isSame(a.get(name), b.get(name))).toSorted()

const withoutHash = (name: string): string => name.replace(/[-.][\w-]{8}(?=(?:\.\w+)+$)/, '')
const textOf = (content: Content): string => (content === undefined ? '(absent)' : Buffer.from(content).toString())

/** Gives the exit code. */
export async function verifyBuild(project: Project): Promise<number> {
  const folder = mkdtempSync(join(tmpdir(), 'preheat-verify-'))
  const status = new Status()
  const build = (name: SideName): Promise<Built> => {
    status.show(`Building with ${TITLES[name]}`)
    return Side.with(name, project, async (side) => ({ ...(await side.ask('bundle', folder)), output: side.output }))
  }
  try {
    // The first build fills the cache, and lets plugins write the files that they generate.
    await firstRun(build)
    const [vite, ours] = [await build('vite'), await build('preheat')]
    // What differs between the builds before and after Preheat's, such as the time, says nothing of it.
    const again = differing(vite.files, ours.files).length > 0 ? await build('vite') : vite
    status.erase()
    return judge(vite, again, ours)
  } finally {
    status.erase()
    rmSync(folder, { recursive: true, force: true })
  }
}

function judge(vite: Built, again: Built, ours: Built): number {
  const unsteady = new Set(differing(vite.files, again.files))
  const unsteadyStems = new Set([...unsteady].map(withoutHash))
  const unsteadyModules = new Set(differing(vite.modules, again.modules))
  const changed = differing(vite.files, ours.files)
  const modules =
    changed.length > 0 ? differing(vite.modules, ours.modules).filter((id) => !unsteadyModules.has(id)) : []
  const missing = changed.filter((name) => vite.files.has(name) && !unsteady.has(name))
  const extra = changed.filter((name) => !vite.files.has(name))
  // Other content gives a file another name.
  const counterpart = (name: string): string =>
    ours.files.has(name) ? name : (extra.find((it) => withoutHash(it) === withoutHash(name)) ?? name)
  const isExplained = (name: string): boolean =>
    missing.some((it) => counterpart(it) === name) ||
    unsteadyStems.has(withoutHash(name)) ||
    (unsteady.size > 0 && ours.files.size === vite.files.size)
  const files = [...missing, ...extra.filter((name) => !isExplained(name))]

  for (const id of modules.slice(0, MAX_SHOWN))
    console.log(
      `The module ${printable(id)}\n${excerpts(textOf(vite.modules.get(id)), textOf(ours.modules.get(id)))}\n`,
    )
  for (const name of files.slice(0, MAX_SHOWN))
    console.log(
      `${printable(name)}\n${excerpts(textOf(vite.files.get(name)), textOf(ours.files.get(counterpart(name))))}\n`,
    )
  for (const [name, cause] of ours.failures) {
    const reason = printable(cause.split('\n').slice(0, 3).join(' '))
    const isShared = vite.failures.has(name)
    console.log(
      `The ${name} environment ${isShared ? 'is left out, for it does not build in memory' : 'fails'}: ${reason}`,
    )
  }
  const varying = [...vite.files.keys()].filter((name) => unsteady.has(name))
  if (varying.length > 0) {
    const names = printable(varying.slice(0, 3).join(', ')) + (varying.length > 3 ? ', …' : '')
    console.log(
      `Two builds of plain Vite differ in ${count(varying.length, 'file')} (${names}), so of those only the modules were compared.`,
    )
  }
  console.log(cacheUse(ours.output))
  if (files.length + modules.length === 0) {
    console.log(`All ${count(vite.files.size - varying.length, 'file')} are the same as plain Vite's, byte for byte.`)
    return 0
  }
  const inModules = modules.length > 0 ? `, and ${count(modules.length, 'module')} in them` : ''
  console.log(`The builds differ in ${files.length} of ${count(vite.files.size, 'file')}${inModules}.`)
  return 1
}

function cacheUse(output: string): string {
  const lines = [...output.matchAll(/\[preheat\] (\d+) modules, (\d+) from the cache/g)]
  const [modules, hits] = [1, 2].map((at) => lines.reduce((sum, line) => sum + Number(line[at]), 0)) as [number, number]
  if (hits > 0)
    return `Fast path: taken. ${hits} of ${count(modules, 'module')} that pass a cached hook came from the cache.`
  const reason = /\[preheat\] stepping aside: (.*)/.exec(output)?.[1]
  return `Fast path: not taken, since ${reason ? `Preheat steps aside: ${reason}` : 'no module came from the cache'}.`
}
