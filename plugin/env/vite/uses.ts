// Warns of variables that code reads and does not get.
import { readFile } from 'node:fs/promises'
import { dirname, isAbsolute, join } from 'node:path'
import { normalizePath, type DevEnvironment, type Environment, type ResolvedConfig } from 'vite'
import { entryFiles, moduleScripts } from '../../entries.js'
import { resolveOptions } from '../../vite/graph-options.js'
import { addonFault, findEnvUses, type Use } from '../../dotenv/addon.js'
import { warningText, type EnvFault } from '../../dotenv/faults.js'
import { membersOf } from '../names.js'
import { hasPrefix } from '../../dotenv/source.js'
import { stateOf } from '../state.js'
import { nearest } from '../../suggest.js'

/** Vite, its legacy plugin, Vitest and Storybook set these, and code tests for them. */
const TOOL_KEYS = ['SSR', 'LEGACY', 'VITEST', 'TEST', 'STORYBOOK']

const DEFINE_PREFIX = 'import.meta.env.'

/** When each module was last changed, as of its search. */
const searched = new WeakMap<object, number>()

export async function warnOfNewUses(environments: DevEnvironment[]): Promise<void> {
  for (const environment of environments) {
    const ids: string[] = []
    for (const [id, node] of environment.moduleGraph.idToModuleMap) {
      const changed = Math.max(node.lastHMRTimestamp, node.lastInvalidationTimestamp)
      if (!node.transformResult || searched.get(node) === changed) continue
      searched.set(node, changed)
      ids.push(id)
    }
    await warnOfUses(environment, ids)
  }
}

export async function warnOfUses(environment: Environment, ids: string[]): Promise<void> {
  const config = environment.getTopLevelConfig()
  // With any query but a worker's, the module is an asset, or a part of a file that is listed too.
  const files = ids.map((id) => id.replace(/\?worker_file&.*/, '')).filter((id) => isAbsolute(id) && !id.includes('?'))
  if (files.length === 0 || addonFault()) return
  const uses = await findEnvUses({ root: config.root, files })
  const hasSchema = Boolean(stateOf(config)?.project?.spec)
  const unmet = (guarded: boolean): EnvFault[] => {
    const own = uses.filter((use) => use.guarded === guarded && (hasSchema || use.via === 'module'))
    return unmetUses(own, config, environment.config)
  }
  // Code that is ready for a missing key is right, unless it has misspelled one that is there.
  for (const warning of [...unmet(false), ...unmet(true).filter(({ suggestion }) => suggestion)])
    config.logger.warnOnce(warningText(warning))
}

/** The uses in all that the entries import, with no server. Each `%KEY%` in an entry's HTML counts too. */
export async function usesFromEntries(config: ResolvedConfig): Promise<{ code: Use[]; html: Use[] }> {
  const files = entryFiles(config)
  const html: Use[] = []
  for (const file of files.filter((entry) => entry.endsWith('.html'))) {
    const text = await readFile(file, 'utf8').catch(() => '')
    files.push(
      ...moduleScripts(text).map((source) => join(source.startsWith('/') ? config.root : dirname(file), source)),
    )
    for (const [index, line] of text.split('\n').entries())
      for (const [, name] of line.matchAll(/%(\w+)%/g))
        html.push({ file, line: index + 1, name: name!, via: 'meta', server: false })
  }
  const request = { root: config.root, files: files.map(normalizePath), resolve: resolveOptions(config) }
  return { code: addonFault() ? [] : await findEnvUses(request), html }
}

export function unmetUses(
  uses: Use[],
  config: ResolvedConfig,
  { define = {}, consumer }: { define?: Record<string, unknown>; consumer: string },
): EnvFault[] {
  if ('import.meta.env' in define) return []
  const state = stateOf(config)!
  const prefixes = [config.envPrefix ?? 'VITE_'].flat()
  const members = uses.some(({ via }) => via === 'module') ? membersOf(config, state) : new Map<string, string>()
  const defined = Object.keys(define).filter((key) => key.startsWith(DEFINE_PREFIX))
  const known = new Set([
    ...Object.keys(config.env),
    ...(state.project?.values.keys() ?? []),
    ...[...(state.project?.fields.keys() ?? [])].filter((key) => hasPrefix(key, prefixes)),
    ...defined.map((key) => key.slice(DEFINE_PREFIX.length)),
    ...TOOL_KEYS,
  ])
  const reason = ({ name, via, server }: Use): string | undefined => {
    if (via === 'process' || name in Object.prototype) return undefined
    if (via === 'module')
      return members.has(name) ? undefined : 'the code reads it, but virtual:preheat/env has no such name'
    if (known.has(name)) return undefined
    if (hasPrefix(name, prefixes)) return 'the code reads it, but nothing sets it. Set it, or declare it as optional'
    // On a server, frameworks add keys of their own.
    if (server || consumer !== 'client') return undefined
    return `client code reads it, but only keys that start with ${prefixes.join(' or ')} reach the client`
  }
  return uses.flatMap((use) => {
    const { name: key, file, line, via } = use
    const message = reason(use)
    const suggestion = message && nearest(key, via === 'module' ? members.keys() : known, prefixes)
    return message ? { key, file, line, message, ...(suggestion && { suggestion }) } : []
  })
}
