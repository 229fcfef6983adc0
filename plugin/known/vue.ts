// The plugin keeps each file's descriptor, for the requests for its blocks and for hot updates. After a hit it has
// none, so it catches up, by a real run on the same code, just before something reads one.
import type { HmrContext, ViteDevServer } from 'vite'
import { textOf } from '../memo/location.js'
import { hashOf } from '../memo/memo.js'
import { tsconfigsOf } from '../memo/tsconfigs.js'
import { Unknown } from '../memo/unknown.js'
import type { CacheRule, Call } from '../memo/call.js'
import type { Entry, Knowledge, Subject } from './entry.js'
import { recordCompiler, Links, PLUGIN_VERSIONS, typings } from './vue-compiler.js'

type IsCustomElement = (tag: string) => unknown
type Filter = (file: string) => boolean

interface Options {
  compiler: { parseCache?: { clear(): void } }
  devServer?: ViteDevServer
  template?: { compilerOptions?: { isCustomElement?: IsCustomElement } }
}

interface Variables {
  /** These two are refs from 4.4. */
  options: Options | { value: Options }
  filter: Filter | { value: Filter }
  cache: Map<string, { source: string }>
  /** From 4.3. Before, an edit is compared with `cache`. */
  hmrCache?: Map<string, unknown>
  prevCache: Map<string, unknown>
  /** From 4.2. */
  typeDepToSFCMap?: Map<string, Set<string>>
  createDescriptor(file: string, source: string, options: Options, isForHmr: boolean): unknown
}

interface Effects {
  link: string | undefined
  /** The files that its types come from, relative to the root. */
  deps: string[]
}

/** A file whose main module was served. */
interface Main {
  call: Call
  /** What the plugin would have read from disk then, to compare the next edit with. */
  saved: string | undefined
}

/** Pug and its kin read files of their own. */
const PREPROCESSED = /<template\s[^>]*\blang\s*=/

/** The function's answers for all that may be a tag. */
export const customElementsIn = (code: string, isCustomElement: IsCustomElement | undefined): unknown =>
  isCustomElement &&
  [...new Set(code.match(/(?<=<)[^\s/<>]+/g))].filter((tag) => /^[a-z_$]/i.test(tag) && isCustomElement(tag))

export const vue: Entry<Variables> = {
  origin: { name: '@vitejs/plugin-vue', versions: PLUGIN_VERSIONS, files: ['dist/index.mjs'] },
  hooks: ['transform', 'load'],
  workers: [],
  analyse,
}

function analyse({ plugin, variables, environment, memo, use }: Subject<Variables>): Knowledge {
  const { cache, prevCache, createDescriptor } = variables
  const options = 'value' in variables.options ? variables.options : { value: variables.options }
  const filter = 'value' in variables.filter ? variables.filter : { value: variables.filter }
  const hmrCache = 'hmrCache' in variables ? variables.hmrCache : undefined
  const typeDepToSFCMap = 'typeDepToSFCMap' in variables ? variables.typeDepToSFCMap : undefined
  const { compiler, devServer, template, ...rest } = options.value
  const { isCustomElement, ...compilerOptions } = template?.compilerOptions ?? {}
  const { config } = environment
  if (!recordCompiler(compiler)) throw new Unknown('it was given a compiler')
  use('vue', config.root)

  const links = new Links(memo)
  const mains = new Map<string, Main>()
  /** The code that the plugin itself last saw of each file. */
  const seen = new Map<string, string>()
  /** Counts the requests and saves, any of which may need a descriptor. */
  let uses = 0

  /** Before a real run, which would read the disk: that may hold a save that the watcher has yet to tell of. */
  function restoreSaved(file: string): void {
    const saved = mains.get(file)?.saved
    if (saved !== undefined && hmrCache?.has(file) === false) createDescriptor(file, saved, options.value, true)
  }

  /** The plugin has its descriptors in place before its first `await`. */
  function catchUp(file: string): void {
    const call = mains.get(file)?.call
    if (!call || seen.get(file) === call.code) return
    seen.set(file, call.code)
    restoreSaved(file)
    const context = { environment, warn() {}, error() {} }
    Promise.resolve(call.handler.apply(context, call.parameters)).catch(() => {})
  }

  if (devServer) {
    const handleHotUpdate = plugin.handleHotUpdate as (context: HmrContext) => unknown
    plugin.handleHotUpdate = function (this: unknown, update: HmrContext) {
      uses++
      if (update.server.environments[environment.name] === environment) catchUp(update.file)
      mains.delete(update.file)
      seen.delete(update.file)
      return handleHotUpdate.call(this, update) as never
    }
    devServer.watcher.on('all', () => links.forget())
  }

  function cacheRuleFor(call: Call, source: string): CacheRule<Effects> {
    const { file } = call
    const isMain = call.id === file
    const idleAt = seen.has(file) || cache.has(file) ? undefined : uses
    return {
      inputs: [isMain || hashOf(source), customElementsIn(source, isCustomElement)],
      async run(real) {
        restoreSaved(file)
        if (isMain) seen.set(file, source)
        else catchUp(file)
        const pending = real()
        const typing = typings.get(file)
        // A block's own text does not depend on types, but a script's does.
        const isTyped = isMain || call.id.includes('type=script')
        const { link, deps = [] } = (isTyped && typing) || {}
        const isCurrent = seen.get(file) === source && (!typing || !isTyped || typing.source === source)
        const [result] = await Promise.all([pending, links.store(link)])
        return {
          result,
          effects: { link: link?.name, deps: deps.map((dep) => memo.relative(dep)) },
          files: isMain && /\blang\s*=\s*["']?ts/.test(source) ? tsconfigsOf(file, config) : [],
          reason: isCurrent && !prevCache.has(file) ? undefined : 'the file changed meanwhile',
        }
      },
      release() {
        if (idleAt !== uses) return
        for (const table of [seen, cache, hmrCache]) table?.delete(file)
        compiler.parseCache?.clear()
      },
      holds: ({ link }) => links.holds(link),
      replay({ deps }) {
        if (!isMain) return
        const saved = devServer && textOf(file)
        mains.set(file, { call: { ...call, context: null as never }, saved: saved === source ? source : saved })
        if (cache.get(file)?.source !== source) cache.delete(file)
        for (const dep of deps.map((it) => memo.absolute(it)))
          typeDepToSFCMap?.set(dep, (typeDepToSFCMap.get(dep) ?? new Set<string>()).add(file))
      },
    }
  }

  const { base, server, oxc, esbuild } = devServer?.config ?? {}
  return {
    settings: [
      { ...rest, root: undefined, viteConfig: undefined, template: { ...template, compilerOptions } },
      devServer && [base, server?.origin, server?.hmr === false, oxc ?? esbuild],
    ],
    ruleFor(call) {
      const { id, file, code, hook, isAhead } = call
      if (!file.endsWith('.vue') || !filter.value(file)) return undefined
      if (!isAhead) uses++
      const served = mains.get(file)?.call.code
      // After an edit, what the plugin makes depends on the version before it.
      const isEdited = prevCache.has(file)
      if (id === file && hook === 'transform') {
        if (!isEdited && !PREPROCESSED.test(code) && (!isAhead || (served ?? code) === code))
          return cacheRuleFor(call, code)
        if (!isAhead) mains.delete(file)
      } else if (/\?vue&type=(?:style|script)/.test(id) && !/&src=/.test(id) && !isEdited && served !== undefined) {
        // Only a style is transformed; the plugin passes over the rest.
        if (hook === 'load' || id.includes('type=style')) return cacheRuleFor(call, served)
      } else if (id.includes('?vue')) {
        catchUp(file)
      }
      return undefined
    },
  }
}
