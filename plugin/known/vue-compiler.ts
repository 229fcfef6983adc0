// Vue's compiler, loaded when it is first needed, and the files that it reads to resolve imported types.
import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { Plugin, ResolvedConfig } from 'vite'
import { hashOf, LOADED, type Memo } from '../memo/memo.js'
import { findPackage, versionOf, type Origin } from '../memo/packages.js'
import { variablesOf } from '../memo/scopes.js'
import { Patches } from '../vite/patches.js'
import { realHandlerOf } from '../memo/real-hooks.js'
import { isWithin } from '../versions.js'

export const PLUGIN_VERSIONS: Origin['versions'] = ['4', '6.2']

interface Descriptor {
  filename: string
  source: string
}

interface Compiler {
  compileScript(descriptor: Descriptor, options: { fs?: unknown }): { deps?: string[] }
  invalidateTypeCache?(file: string): void
}

/**
 * The compiler caches what it has read of types and tsconfigs, so a script may rest on any earlier read.
 * Each link holds the files that one script added.
 */
interface Link {
  name: string
  files: string[]
  previous: Link | undefined
}

interface Deferral {
  isRecorded: boolean
  users: number
}

interface Api {
  version?: string
  options: { compiler?: Compiler }
}

/** How a script was last compiled. */
export interface Typing {
  source: string
  /** Only if it asked for types from other files. */
  link: Link | undefined
  deps: string[]
}

export const typings = new Map<string, Typing>()
/** For each compiler that Preheat has put in: whether its reads are recorded, and how many servers and builds have it. */
const deferred = new WeakMap<object, Deferral>()
/** The options of plugins that have got the real compiler back, and load it when they are read. */
const restored = new WeakSet<object>()
/** Each file in a link, and whether it was there when the compiler last looked. */
const linked = new Map<string, boolean>()
/** The hash of each that it has read, as it last was. */
const texts = new Map<string, string>()
let lastLink: Link | undefined

/** Until this, a compiler of Preheat's only passes calls on. Gives false for any other. */
export function recordCompiler(compiler: unknown): boolean {
  const deferral = deferred.get(compiler as object)
  if (deferral) deferral.isRecorded = true
  return deferral !== undefined
}

/** Must come before the plugin's own `configResolved`, which loads the compiler unless it has one. */
export function deferVueCompiler({ plugins, root }: ResolvedConfig, patches: Patches): void {
  for (const plugin of plugins.filter(({ name }) => name === 'vite:vue')) {
    try {
      const api: Api = plugin.api ?? apiOf(plugin, root)
      if (isWithin(api.version ?? '', PLUGIN_VERSIONS)) defer(api, createRequire(join(root, 'package.json')), patches)
    } catch {
      // The plugin says what is missing.
    }
  }
}

/** Before 4.3.4 the plugin has none. Its options are a variable, whose object can be changed in place. */
function apiOf(plugin: Plugin, root: string): Api {
  const current = (): Api['options'] => variablesOf<Api>(realHandlerOf(plugin, 'transform')).options
  return {
    version: 'compiler' in current() ? versionOf(findPackage('@vitejs/plugin-vue', root)!) : '',
    get options() {
      return current()
    },
    set options(options) {
      Object.defineProperty(current(), 'compiler', Object.getOwnPropertyDescriptor(options, 'compiler')!)
    },
  }
}

function defer(api: Api, require: NodeJS.Require, patches: Patches): void {
  const file = require.resolve('vue/compiler-sfc')
  if (restored.has(api.options) || !api.options.compiler) {
    if (!require('vue/package.json').version.startsWith('3.')) return
    api.options = withCompiler(api, { value: lazyCompiler(require, file), writable: true })
  }
  // On a restart, the new server has the plugin before the old one lets go of it.
  const deferral = deferred.get(api.options.compiler!)
  if (!deferral) return
  deferral.users++
  patches.onUndo(() => {
    if (--deferral.users > 0) return
    // To load it now would slow the end of a run that had nothing but hits.
    api.options = withCompiler(api, { get: () => require(file), set() {} })
    restored.add(api.options)
  })
}

const withCompiler = ({ options }: Api, compiler: PropertyDescriptor): Api['options'] =>
  Object.defineProperties(
    {},
    { ...Object.getOwnPropertyDescriptors(options), compiler: { ...compiler, enumerable: true, configurable: true } },
  )

function lazyCompiler(require: NodeJS.Require, file: string): Compiler {
  const real = (): Compiler => require(file)
  const deferral = { isRecorded: false, users: 0 }
  const own: Compiler = {
    compileScript: (descriptor, options) =>
      deferral.isRecorded ? compileScript(real(), descriptor, options) : real().compileScript(descriptor, options),
    invalidateTypeCache: (path) => void (require.cache[file] && real().invalidateTypeCache?.(path)),
  }
  const compiler = new Proxy(own, {
    get: (_, name) => Reflect.get(Object.hasOwn(own, name) ? own : real(), name),
    has: (_, name) => name in real(),
    ownKeys: () => Object.keys(real()),
    getOwnPropertyDescriptor: (_, name): PropertyDescriptor | undefined =>
      name in real()
        ? { value: Reflect.get(compiler, name), enumerable: true, configurable: true, writable: true }
        : undefined,
  })
  deferred.set(compiler, deferral)
  return compiler
}

function compileScript(compiler: Compiler, descriptor: Descriptor, options: { fs?: unknown }): { deps?: string[] } {
  const files = new Set<string>()
  let asksForFiles = false
  let deps: string[] = []
  // TypeScript follows `extends` past the `fs` option, so only Node's own functions see all.
  const { readFileSync } = fs
  const patches = new Patches()
  // A file that has changed, come or gone joins a new link: the old one would hold once the change is undone.
  const recording =
    (original: (...parameters: never[]) => unknown) =>
    (...parameters: never[]): unknown => {
      const file: unknown = parameters[0]
      if (!asksForFiles || typeof file !== 'string') return original(...parameters)
      let answer: unknown
      try {
        return (answer = original(...parameters))
      } finally {
        const isThere = answer !== undefined
        const text = original === readFileSync ? hashOf(String(answer)) : texts.get(file)
        if (texts.get(file) !== text || linked.get(file) !== isThere) files.add(file)
        if (text) texts.set(file, text)
        linked.set(file, isThere)
      }
    }
  for (const name of ['readFileSync', 'statSync'] as const) patches.wrap(fs, name, recording as never)
  try {
    const script = compiler.compileScript(descriptor, {
      ...options,
      get fs() {
        asksForFiles = true
        return options.fs
      },
    })
    deps = script.deps ?? []
    return script
  } finally {
    patches.undo()
    for (const file of deps.filter((it) => !linked.has(it))) {
      files.add(file)
      linked.set(file, true)
    }
    if (files.size > 0) lastLink = { name: randomUUID(), files: [...files], previous: lastLink }
    const link = asksForFiles || deps.length > 0 ? lastLink : undefined
    typings.set(descriptor.filename, { source: descriptor.source, link, deps })
  }
}

/** Links in one cache. A link is stored once, however many scripts rest on it. */
export class Links {
  private readonly stored = new Set<Link>()
  private readonly checks = new Map<string, Promise<boolean>>()

  constructor(private readonly memo: Memo) {}

  async store(last: Link | undefined): Promise<void> {
    const writes: Promise<unknown>[] = []
    for (let link = last; link && !this.stored.has(link); link = link.previous) {
      this.stored.add(link)
      writes.push(this.memo.remember(['vue types', link.name], link.previous?.name ?? null, link.files, LOADED))
    }
    await Promise.all(writes)
  }

  /** Whether the files of the link, and of all before it, are as they were. */
  holds(name: string | null | undefined): Promise<boolean> | true {
    if (!name) return true
    const check =
      this.checks.get(name) ??
      this.memo.recall<string | null>(name, ['vue types', name]).then((link) => !!link && this.holds(link.value))
    this.checks.set(name, check)
    return check
  }

  /** A file has changed. */
  forget(): void {
    this.checks.clear()
  }
}
