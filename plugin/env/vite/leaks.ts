// Keeps sensitive values, and the names of server-only keys, from the browser.
import { readdir, readFile, stat } from 'node:fs/promises'
import { join } from 'node:path'
import type { Plugin, ResolvedConfig } from 'vite'
import { EnvError, formatPlace, type EnvFault } from '../../dotenv/faults.js'
import { toText } from '../rules.js'
import { secretFinder } from '../../dotenv/secrets.js'
import { placeOf } from '../../dotenv/source.js'
import type { ProjectEnv } from '../state.js'

const MEDIA = /\.(?:a?png|jpe?g|gif|webp|avif|ico|mp[34]|webm|mov|ogg|wav|flac|woff2?|ttf|otf|zip|gz|br)$/i

const exactly = (path: string): RegExp => new RegExp(`^${path.replaceAll(/[^\w/]/g, '\\$&')}(?:$|\\?)`)

export function schemaGuard(file: string): Plugin {
  const id = exactly(file)
  const handler = (loaded: string, options?: { ssr?: boolean }): undefined => {
    // Before Vite 6, a dev server has one list of plugins for both sides.
    if (!id.test(loaded) || options?.ssr) return
    throw new Error(
      `Client code imports ${formatPlace({ file })}, which would send the names of server-only keys to the browser. ` +
        `Use import.meta.env, or import { env } from 'virtual:preheat/env'`,
    )
  }
  return { name: 'preheat:env-guard', load: { order: 'pre', filter: { id }, handler } }
}

/** A dev server sends all of `define` to the browser, whether the code uses it or not. */
export function leaksInDefine(config: ResolvedConfig, { secrets, variables }: ProjectEnv): EnvFault[] {
  if (secrets.size === 0) return []
  const find = secretFinder(secrets)
  return Object.entries({ ...config.define, ...config.environments?.client?.define }).flatMap(([name, value]) =>
    find(toText(value ?? '') ?? '').map((key) => ({
      key,
      ...placeOf(variables.get(key)),
      message: `it is sensitive, but \`define\` sends its value to the browser as ${name}. Take it out of there`,
    })),
  )
}

/** Fails a client build, before its bundle is written, when a sensitive value is in it or in `publicDir`. */
export function secretScan({ secrets, variables }: ProjectEnv, publicDir: string): Plugin {
  const find = secretFinder(secrets)
  return {
    name: 'preheat:env-secrets',
    generateBundle: {
      order: 'post',
      async handler(_, bundle) {
        const faults: EnvFault[] = []
        const scan = (name: string, content: string | Uint8Array): void => {
          for (const key of find(typeof content === 'string' ? content : Buffer.from(content).toString())) {
            const message = `it is sensitive, but its value is in ${name}, which goes to the browser. Look for it in \`define\`, in what loadEnv gave, and in the source. If it is a common word, choose another value`
            faults.push({ key, ...placeOf(variables.get(key)), message })
          }
        }
        for (const [name, output] of Object.entries(bundle)) {
          if (output.type === 'chunk') scan(name, output.code)
          else if (!MEDIA.test(name)) scan(name, output.source)
        }
        for (const name of publicDir ? await readdir(publicDir, { recursive: true }).catch(() => []) : []) {
          const file = join(publicDir, name)
          if (!MEDIA.test(name) && (await stat(file)).isFile()) scan(formatPlace({ file }), await readFile(file))
        }
        if (faults.length > 0) throw new EnvError(faults)
      },
    },
  }
}
