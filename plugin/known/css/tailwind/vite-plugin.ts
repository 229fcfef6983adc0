// `@tailwindcss/vite` keeps a root for each sheet, with its compiler, its scanner and each candidate that it has seen.
// A root's first result is memoized. Later ones build on that state, so they are live.
import { statSync } from 'node:fs'
import { isAbsolute, resolve } from 'node:path'
import { normalizePath } from 'vite'
import type { CacheRule, Call, Made } from '../../../memo/call.js'
import type { Memo } from '../../../memo/memo.js'
import { insidesOf } from '../../../memo/scopes.js'
import { reasonOf, Unknown } from '../../../memo/unknown.js'
import { Patches } from '../../../vite/patches.js'
import { realHandlerOf } from '../../../memo/real-hooks.js'
import type { Entry } from '../../entry.js'
import { stampHolds, type ScriptStamp } from '../script-inputs.js'
import { Loads } from './loads.js'
import { hasUtilities, scanAgain, scanOf, type Compiler, type Scan, type Scanner } from './scan.js'

const RESOLVERS = ['customCssResolver', 'customJsResolver'] as const
type Resolver = (typeof RESOLVERS)[number]

interface Root extends Record<Resolver, (specifier: string, folder: string) => Promise<string | false | undefined>> {
  base: string
  compiler?: Compiler
  scanner?: Scanner
  candidates: Set<string>
  /** With the time of each. */
  buildDependencies: Map<string, number | null>
  generate(code: string, addWatchFile: (file: string) => void, timer: object): Promise<unknown>
}

/** Paths are relative to the root. */
interface Effects {
  /** A glob is relative as Tailwind gives it, and stays so. */
  watched: [path: string, isAbsolute: boolean][]
  resolutions: [resolver: Resolver, specifier: string, folder: string, file: string | null][]
  scripts?: ScriptStamp
  scan?: Scan
}

/** Roots that are being answered, or that hold a hit's candidates. Before 4.1.18 the environments share them. */
const taken = new WeakSet<Root>()
/** For a root that no live call has met since its hit, the compile that the hit has saved. */
const saved = new WeakMap<Root, () => Promise<void>>()

const timeOf = (file: string): number | null => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? null

export const tailwindVite: Entry = {
  // Earlier versions take their candidates from the modules that Vite has loaded so far.
  origin: { name: '@tailwindcss/vite', versions: ['4.0.8', '4.4'], files: ['dist/index.mjs'] },
  hooks: ['transform'],
  analyse({ plugin, environment, memo, home }) {
    // Its names are minified, so variables are told by their values.
    const [own = [], ...outer] = insidesOf(realHandlerOf(plugin, 'transform')).scopes.map(Object.values)
    const prototype: Root | undefined = outer.flat().find((it) => it?.prototype?.requiresBuild)?.prototype
    if (!prototype) throw new Unknown('its code has no class of roots')
    return {
      settings: [own.filter((it) => typeof it === 'boolean'), environment.config.css.devSourcemap],
      ruleFor(call) {
        const root = rootFor(call, prototype)
        if (!root) return undefined
        const compile = saved.get(root)
        if (call.isAhead)
          return compile && { run: async () => ({ result: await compile(), reason: 'it only warms the compiler' }) }
        saved.delete(root)
        return root.compiler || taken.has(root) ? undefined : firstRule(call, root, home, memo)
      },
    }
  },
}

/** Starts the hook, and leaves it waiting for good once it has found or made the sheet's root. */
function rootFor({ handler, context, parameters }: Call, prototype: Root): Root | undefined {
  const roots: Root[] = []
  const patches = new Patches()
  patches.wrap(
    prototype,
    'generate',
    () =>
      function (this: Root) {
        roots.push(this)
        return new Promise(() => {})
      },
  )
  try {
    Promise.resolve(handler.apply(context, parameters)).catch(() => {})
  } finally {
    patches.undo()
  }
  return roots[0]
}

function firstRule(call: Call, root: Root, home: string, memo: Memo): CacheRule<Effects> {
  taken.add(root)
  const file = resolve(call.file)
  const time = timeOf(file)
  let scanned: [Scanner, string[]] | undefined
  return {
    run: (real) => record(real, call, root, memo),
    async holds({ resolutions, scripts, scan }) {
      const answers = resolutions.map(async ([resolver, specifier, folder, found]) => {
        const now = await root[resolver](specifier, resolve(memo.absolute(folder))).catch(() => undefined)
        return found === (now ? memo.relative(normalizePath(now)) : null)
      })
      if (!(await Promise.all([...answers, stampHolds(scripts!, memo)])).every(Boolean)) return false
      return !scan || (scanned = scanAgain(scan, home, memo)) !== undefined
    },
    replay({ watched }) {
      for (const [path, isFile] of watched) call.context.addWatchFile(isFile ? memo.absolute(path) : path)
      if (!scanned) return void taken.delete(root)
      // From 4.2 on, its `hotUpdate` hook asks the scanner for its files.
      root.scanner ??= scanned[0]
      for (const candidate of scanned[1]) root.candidates.add(candidate)
      saved.set(root, () => compileAside(root, call.code, file, time))
    },
  }
}

async function record(
  real: (members?: object) => Promise<unknown>,
  call: Call,
  root: Root,
  memo: Memo,
): Promise<Made<Effects>> {
  const effects: Effects = { watched: [], resolutions: [] }
  const relative = (path: string): string => memo.relative(normalizePath(path))
  const watched: string[] = []
  const patches = new Patches()
  for (const name of RESOLVERS)
    patches.wrap(root, name, (ask) => async (specifier, folder) => {
      const found = await ask(specifier, folder)
      effects.resolutions.push([name, specifier, relative(folder), found ? relative(found) : null])
      return found
    })
  const loads = new Loads()
  const result = await loads
    .during(() => real({ addWatchFile: (file: string) => watched.push(file) }))
    .catch((error: unknown) => {
      for (const file of watched) call.context.addWatchFile(file)
      throw error
    })
    .finally(() => patches.undo())
  effects.watched = watched.map((path) => (isAbsolute(path) ? [relative(path), true] : [path, false]))

  try {
    const { compiler, scanner, candidates, buildDependencies } = root
    if (hasUtilities(compiler)) effects.scan = scanOf(compiler, root.base, scanner!, candidates, memo)
    const { files, stamp } = await loads.inputs(memo, ([specifier, folder]) =>
      effects.resolutions.some((it) => it[1] === specifier && it[2] === relative(folder) && it[3] !== null),
    )
    // The sheet's own text is in the key, and its file may be a whole component.
    const imported = [...buildDependencies.keys()].filter((file) => file !== resolve(call.file))
    return { result, effects: { ...effects, scripts: stamp }, files: [...imported, ...files] }
  } catch (error) {
    return { result, effects, reason: reasonOf(error) }
  }
}

/** Gives the root the compiler that a real run would have left, so that an edit only adds its classes to that. */
async function compileAside(root: Root, code: string, file: string, time: number | null): Promise<void> {
  const fresh = { compiler: undefined, scanner: undefined, candidates: new Set(), buildDependencies: new Map() }
  const copy: Root = Object.create(Object.getPrototypeOf(root))
  Object.assign(copy, root, fresh)
  await copy.generate(code, () => {}, { start() {}, end() {} })
  if (!saved.delete(root) || root.compiler || timeOf(file) !== time) return
  const { compiler, scanner, buildDependencies } = copy
  Object.assign(root, { compiler, scanner, buildDependencies })
  for (const candidate of copy.candidates) root.candidates.add(candidate)
}
