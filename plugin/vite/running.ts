// Finds the Vite that runs Preheat, which need not be the one that `import 'vite'` finds: VitePress and Vitest bring
// their own. The bundle's imports from 'vite' are variables that follow it (see rolldown.config.ts).
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { isOlder } from '../versions.js'

type Exports = typeof import('vite')

/** One installed copy of Vite. */
export interface Copy {
  folder: string
  /** A fork that is installed under Vite's name has versions of its own. */
  version: string | undefined
}

/** Environments came with the first. Between the two, the probes decide. */
const [FIRST_MAJOR, LAST_MAJOR] = [6, 8]

export function versionObstacle(version: string): string | undefined {
  const major = Number.parseInt(version)
  const isKnown = major >= FIRST_MAJOR && major <= LAST_MAJOR
  if (isKnown) return undefined
  const remedy = major < FIRST_MAJOR ? `Upgrade Vite to ${FIRST_MAJOR} or later` : 'Upgrade Preheat'
  return `it knows Vite ${FIRST_MAJOR} to ${LAST_MAJOR}, and this is ${version}. ${remedy} to use it`
}

const copies = new Map<string, Copy>()
const followers: ((vite: Exports) => void)[] = []
let bound: Exports | undefined
/** The first copy with environments. Its servers may still run, so the imports stay with it. */
let held: Copy | undefined

/** Calls `assign` with Vite's exports, whenever they are bound. */
export function follow(assign: (vite: Exports) => void): void {
  followers.push(assign)
  if (bound) assign(bound)
}

function copyIn(folder: string): Copy {
  if (!copies.has(folder)) {
    let manifest: { name?: string; version?: string } = {}
    try {
      manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
    } catch {
      // Then it is no package.
    }
    const isVite = manifest.name === 'vite' || manifest.name === 'rolldown-vite'
    copies.set(folder, { folder, version: isVite ? manifest.version : undefined })
  }
  return copies.get(folder)!
}

function installedVite(): Copy | undefined {
  try {
    return copyIn(dirname(createRequire(import.meta.url).resolve('vite/package.json')))
  } catch {
    return undefined
  }
}

function callers(): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error
  const files = (_: Error, sites: NodeJS.CallSite[]): string[] => sites.map((site) => site.getFileName() ?? '')
  // Under --frozen-intrinsics these fail in silence, and the stack stays text.
  Reflect.set(Error, 'prepareStackTrace', files)
  Reflect.set(Error, 'stackTraceLimit', 30)
  const stack: unknown = new Error().stack
  Reflect.set(Error, 'prepareStackTrace', prepareStackTrace)
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit)
  return Array.isArray(stack) ? stack : []
}

/** Call it in `apply` or a hook, before any `await`. Only the stack tells: Vite names itself to neither before 7. */
export function runningVite(): Copy | undefined {
  for (const caller of callers()) {
    const file = caller.startsWith('file:') ? fileURLToPath(caller) : caller
    const folder = /^(.*)[\\/]dist[\\/]node[\\/]/.exec(file)?.[1]
    if (folder && copyIn(folder).version) return copyIn(folder)
  }
  return installedVite()
}

/** Why none of Preheat's work on modules can be done in this copy. The first copy that has no reason is held. */
export function copyObstacle(copy: Copy | undefined): string | undefined {
  if (!copy) return 'it cannot find the Vite that runs it'
  if (isOlder(copy.version, String(FIRST_MAJOR))) return versionObstacle(copy.version!)
  held ??= copy
  return held === copy ? undefined : `this process runs two copies of Vite, and it serves the first, in ${held.folder}`
}

/** The copy that Preheat serves. */
export const servedVite = (): Copy | undefined => held

/** Points the imports from 'vite' at this copy, unless another is held. */
export async function bind(copy: Copy): Promise<void> {
  const entry = pathToFileURL(join(copy.folder, 'dist/node/index.js')).href
  const vite: Exports = await (copy.version ? import(/* @vite-ignore */ entry) : import('vite'))
  if (vite === bound || (bound && held && held !== copy)) return
  bound = vite
  for (const assign of followers) assign(vite)
}

/** For a command, which starts Vite itself. With `anyVersion`, it also works where Preheat would step aside. */
export async function useInstalledVite(command: string, { anyVersion = false } = {}): Promise<void> {
  const copy = installedVite()
  if (!copy) throw new Error(`\`${command}\` needs Vite. Install it with: npm install --save-dev vite`)
  const reason = copyObstacle(copy) ?? (copy.version && versionObstacle(copy.version))
  if (reason && !anyVersion)
    throw new Error(`\`${command}\` has nothing to work on, for Preheat steps aside here: ${reason}`)
  await bind(copy)
}
