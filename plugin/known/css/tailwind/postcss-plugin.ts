// `@tailwindcss/postcss` keeps a context for each sheet for as long as Node runs. Only a context's first run is stored.
import type { Memo } from '../../../memo/memo.js'
import { insidesOf } from '../../../memo/scopes.js'
import { Unknown } from '../../../memo/unknown.js'
import { Patches } from '../../../vite/patches.js'
import {
  takeMessages,
  type Generator,
  type Message,
  type Observation,
  type PostcssPlugin,
  type PostcssResult,
} from '../generator.js'
import { Loads } from './loads.js'
import { hasUtilities, scanAgain, scanOf, type Compiler, type Scan, type Scanner } from './scan.js'

interface Context {
  compiler: Compiler | Promise<Compiler> | null
  scanner: Scanner | null
  fullRebuildPaths: string[]
}

/** By `<sheet>:<the option base>:<the option optimize>`, and later more options. */
type Contexts = Map<string, Context>

interface Step extends PostcssPlugin {
  Once(root: { first?: object }, helpers: { result: PostcssResult }): Promise<void>
}

const AFTER_SHEET = /^((?:[a-z]:)?[^:]*):(?:undefined|true|false|\{)/i

export class Tailwind4 implements Generator<Scan> {
  readonly sharesClasses = false
  private contexts: Contexts | undefined

  constructor(
    private readonly home: string,
    private readonly memo: Memo,
  ) {}

  holds(scan: Scan | undefined): boolean {
    return !scan || scanAgain(scan, this.home, this.memo) !== undefined
  }

  /** Before 4.3 it goes by a file's time alone. */
  forget(id: string): void {
    const file = id.split('?')[0]!
    const keys = [...(this.contexts?.keys() ?? [])]
    for (const key of keys) if (key.startsWith(file)) this.contexts!.delete(key)
  }

  observe(plugin: PostcssPlugin): Observation<Scan> {
    const steps = plugin.plugins as Step[]
    const step = steps.find(({ postcssPlugin }) => postcssPlugin === 'tailwindcss')!
    const contexts = (this.contexts ??= contextsOf(step))
    const loads = new Loads()
    const messages: Message[] = []
    let made: { context: Context; base: string; isFirst: boolean } | undefined
    let candidates: string[] | undefined
    let isChanged = false

    const Once: Step['Once'] = async (root, helpers) => {
      const prefix = `${helpers.result.opts.from}:`
      const isOwn = (key: string): boolean => key.startsWith(prefix) && AFTER_SHEET.test(key.slice(prefix.length))
      const isFirst = ![...contexts.keys()].some(isOwn)
      const patches = new Patches()
      const { first } = root
      await loads
        .during(() => {
          // It makes the context before it first waits, and makes none for a sheet without its at-rules.
          const running = step.Once(root, helpers)
          const key = [...contexts.keys()].find(isOwn)
          if (!key) return running
          const base = AFTER_SHEET.exec(key.slice(prefix.length))![1] || process.cwd()
          made = { context: contexts.get(key)!, base, isFirst }
          if (isFirst) onScan(made.context, patches, (found) => (candidates = found))
          return running
        })
        .finally(() => patches.undo())
      isChanged = root.first !== first
      messages.push(...takeMessages(helpers.result, '@tailwindcss/postcss'))
    }

    const inputs: Observation<Scan>['inputs'] = async () => {
      const { files, stamp } = await loads.inputs(this.memo)
      if (!made && isChanged) throw new Unknown('Tailwind has no context for this sheet')
      if (!made) return { files, scripts: stamp }
      if (!made.isFirst) throw new Unknown('Tailwind builds on its last run for this sheet')
      const { context, base } = made
      const compiler = await context.compiler
      // Some versions only print an error, and give an empty sheet.
      if (!compiler) throw new Unknown('Tailwind reported an error')
      const scan = hasUtilities(compiler) ? scanOf(compiler, base, context.scanner!, candidates!, this.memo) : undefined
      return { files: [...files, ...context.fullRebuildPaths], scripts: stamp, scan }
    }
    return { plugin: { ...plugin, plugins: steps.map((it) => (it === step ? { ...it, Once } : it)) }, messages, inputs }
  }
}

/** Its names are minified, so the table is told by its methods. */
function contextsOf({ Once }: Step): Contexts {
  const values = insidesOf(Once).scopes.flatMap(Object.values)
  const contexts = values.find((it) => typeof it === 'object' && typeof it?.peek === 'function')
  if (!contexts) throw new Unknown('@tailwindcss/postcss has no table of contexts')
  return contexts
}

/** A second scan could find what was saved after the first, and is not in the result. */
function onScan(context: Context, patches: Patches, listener: (candidates: string[]) => void): void {
  let scanner = context.scanner
  const set = (made: Scanner): void => {
    scanner = made
    patches.wrap(made, 'scan', (scan) => () => {
      const found = scan.call(made)
      listener(found)
      return found
    })
  }
  Object.defineProperty(context, 'scanner', { get: () => scanner, set })
  patches.onUndo(() => Object.defineProperty(context, 'scanner', { value: scanner, writable: true }))
}
