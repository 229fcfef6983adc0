// vite-plugin-svg-icons runs SVGO on each icon at each start, and keeps the symbols in a table by path and time.
// That table is filled from the cache before the first request.
import { readdir, stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import { normalizePath, type Connect, type Plugin, type ResolvedConfig } from 'vite'
import type { Log } from '../log.js'
import { describe } from '../memo/describe.js'
import type { Memo } from '../memo/memo.js'
import { digestPackages, locate, type Origin } from '../memo/packages.js'
import { realHandlerOf } from '../memo/real-hooks.js'
import { variablesOf } from '../memo/scopes.js'
import { reasonOf, Unknown } from '../memo/unknown.js'
import { foldersOf } from './entry.js'

export const SVG_ICONS: Origin = { name: 'vite-plugin-svg-icons', versions: ['2', '2.1'], files: ['dist/index.mjs'] }
export const SPRITE_ID = /virtual:svg-icons-(?:register|names)$/

interface Icon {
  mtimeMs: number
  code: string
  symbolId: string
}

interface Variables {
  cache: Map<string, Icon>
  svgoOptions: unknown
  options: { iconDirs: string[] }
  createSymbolId(name: string, options: object): string
}

/** Gives a middleware that must come before the plugin's own, for each such plugin. */
export const spriteMiddlewares = (config: ResolvedConfig, memo: Memo, log: Log): Connect.NextHandleFunction[] =>
  config.plugins.filter(({ name }) => name === 'vite:svg-icons').map((it) => middleware(it, config, memo, log))

function middleware(plugin: Plugin, config: ResolvedConfig, memo: Memo, log: Log): Connect.NextHandleFunction {
  const decline = (error: unknown): void => log.debugStep('svg-icons', `uncached: ${reasonOf(error)}`)
  const restored = restore(plugin, config, memo, log).catch(decline)
  // Each request waits, for the plugin's `load` hook reads the table too, whatever the module.
  return function preheatSprite(req, res, next) {
    void restored.then((store) => {
      if (store && SPRITE_ID.test(req.url ?? '')) res.once('finish', () => void store().catch(decline))
      next()
    })
  }
}

/** Gives a function that stores what the plugin has made of the icons that were misses. */
async function restore(plugin: Plugin, config: ResolvedConfig, memo: Memo, log: Log): Promise<() => Promise<void>> {
  const handler = realHandlerOf(plugin, 'load')
  const home = await locate(SVG_ICONS, handler, foldersOf(config))
  const { cache, svgoOptions, options, createSymbolId } = variablesOf<Variables>(handler)
  const settings = memo.portable([describe(svgoOptions), await digestPackages(memo, { whole: [home], alone: [] })])
  const started = Date.now()
  const icons = (await Promise.all(options.iconDirs.map(iconsIn))).flat().map(({ file, name }) => {
    const symbolId = createSymbolId(name, options)
    return { file, symbolId, key: ['svg icon', settings, memo.relative(file), symbolId] }
  })

  const misses: typeof icons = []
  const restoring = icons.map(async (icon) => {
    const { file, symbolId, key } = icon
    // The time is read first, so the plugin finds it outdated if the file changes meanwhile.
    const { mtimeMs } = await stat(file)
    const stored = await memo.recall<string[]>(`svg icon ${file}`, key)
    if (stored) cache.set(file, { code: stored.value.join(symbolId), symbolId, mtimeMs })
    else misses.push(icon)
  })
  await Promise.all(restoring)
  log.debugStep('svg-icons', `${icons.length - misses.length} hits, ${misses.length} misses`)

  return async () => {
    const storing = misses.splice(0).map(async ({ file, symbolId, key }) => {
      const made = cache.get(file)
      // Its name is left out, for that often holds an env value.
      const reason =
        made?.symbolId === symbolId && (await memo.remember(key, made.code.split(symbolId), [file], started))
      if (reason) throw new Unknown(reason)
    })
    await Promise.all(storing)
  }
}

/** Each with its name as the plugin derives it. */
async function iconsIn(folder: string): Promise<{ file: string; name: string }[]> {
  const names = await readdir(folder, { recursive: true }).catch(() => [])
  const files = names.filter((name) => name.endsWith('.svg')).map((name) => normalizePath(resolve(folder, name)))
  return files.map((file) => ({ file, name: file.replace(normalizePath(`${folder}/`), '') }))
}
