import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { App } from './apps.ts'
import { rivals } from './rivals.ts'
import { checkout, settings } from './settings.ts'

export interface Contestant {
  name: string
  /** Writes what it needs beside the app, and returns the command that serves it on 127.0.0.1. */
  prepare(app: App, root: string, port: number): [program: string, ...args: string[]]
  /** A path prefix that each page load must request, so that a silent fallback is not timed. */
  fastPath?: string
  /** Its CSS modules name classes in another way than Vite's. The computed styles must still be the same. */
  hasOwnClassNames?: boolean
  /** At a start it serves a page that reloads when the app is ready. */
  hasWaitingPage?: boolean
  /** It does not follow edits. */
  isStatic?: boolean
}

/** Vite with the app's own config and further `plugins`, given as expressions. */
function viteWith(name: string, plugins: string[], more = ''): Contestant {
  return {
    name,
    prepare(app, root, port) {
      const config = `vite.${name}.config.js`
      const list = ['...base.plugins', ...(app.plugins ?? []), ...plugins].join(', ')
      writeFileSync(
        join(root, config),
        `import base from './vite.config.js'\n\nexport default { ...base, plugins: [${list}], ${more} }\n`,
      )
      const vite = join(checkout, 'node_modules/vite/bin/vite.js')
      return [process.execPath, vite, '--config', config, '--host', '127.0.0.1', '--port', `${port}`, '--strictPort']
    },
  }
}

// Vite would bundle a file that the config imports by path. A computed import leaves it to Node,
// as an installed package is.
const entry = JSON.stringify(pathToFileURL(join(checkout, 'dist/index.js')))
const preheat = `(await import(new URL(${entry}).href)).default()`

/** The contestant that ratios refer to. */
export const BASELINE = 'vite'

const contestants: Contestant[] = [
  viteWith(BASELINE, []),
  { ...viteWith('preheat', [preheat]), fastPath: '/@vite/@preheat/' },
  { ...viteWith('bundled-dev', [], 'experimental: { bundledDev: true }'), hasWaitingPage: true },
  ...rivals,
]

/** Those that `BENCH_ONLY` names, and otherwise the `usual` ones. */
export function chosenContestants(usual = [BASELINE, 'preheat']): Contestant[] {
  return [...new Set(settings.only.length > 0 ? settings.only : usual)].map((name) => {
    const found = contestants.find((contestant) => contestant.name === name)
    if (found) return found
    throw new Error(`BENCH_ONLY names "${name}"; the contestants are ${contestants.map((c) => c.name).join(', ')}`)
  })
}
