import { writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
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
function preheatIn(name: string, home: string): Contestant {
  const entry = JSON.stringify(pathToFileURL(resolve(home, 'dist/index.js')))
  return { ...viteWith(name, [`(await import(new URL(${entry}).href)).default()`]), fastPath: '/@vite/@preheat/' }
}

const previous = settings.previous ? [preheatIn('previous', settings.previous)] : []

/** The contestant that ratios refer to. */
export const BASELINE = 'vite'

const contestants: Contestant[] = [
  viteWith(BASELINE, []),
  preheatIn('preheat', checkout),
  ...previous,
  { ...viteWith('bundled-dev', [], 'experimental: { bundledDev: true }'), hasWaitingPage: true },
  ...rivals,
]

/** Those that `BENCH_ONLY` names, and otherwise the `usual` ones and the one of `BENCH_PREVIOUS`. */
export function chosenContestants(usual = [BASELINE, 'preheat']): Contestant[] {
  return [...new Set(settings.only.length > 0 ? settings.only : [...usual, ...previous.map(({ name }) => name)])].map(
    (name) => {
      const found = contestants.find((contestant) => contestant.name === name)
      if (found) return found
      throw new Error(`BENCH_ONLY names "${name}"; the contestants are ${contestants.map((c) => c.name).join(', ')}`)
    },
  )
}
