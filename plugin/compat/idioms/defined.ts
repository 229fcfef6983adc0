// As in webpack, a value of `define` reaches only the code that names it. Vite's dev server would send all as globals.
import { transformWithOxc, type Plugin, type ResolvedConfig, type UserConfig } from 'vite'
import type { Shared } from './index.js'

const NAME = /^[a-z_$][\w$]*(?:\.[a-z_$][\w$]*)*$/i
/** Other code sees to these. */
const OTHERS = /^(?:import\.meta\b|process\.env\b|(?:global|__dirname|__filename)$)/
/** A flag tells nothing, and stays a global. */
const FLAG = /^(?:true|false|null|undefined)$/

export class Defined {
  /** The text of each expression, by its key in `define`. */
  readonly whole = new Map<string, string>()
  /** The same with the members of objects, of which a module may name one alone. */
  readonly parts = new Map<string, string>()

  constructor({ define = {} }: UserConfig) {
    for (const [name, value] of Object.entries(define)) {
      const code = typeof value === 'string' ? value : String(JSON.stringify(value))
      if (!NAME.test(name) || OTHERS.test(name) || FLAG.test(code)) continue
      this.whole.set(name, code)
      this.addMembers(name, parsed(code))
    }
    for (const [name, code] of this.whole) this.parts.set(name, code)
  }

  private addMembers(owner: string, value: unknown): void {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return
    for (const [key, member] of Object.entries(value)) {
      if (!/^[a-z_$][\w$]*$/i.test(key)) continue
      this.parts.set(`${owner}.${key}`, JSON.stringify(member))
      this.addMembers(`${owner}.${key}`, member)
    }
  }

  /** A pre-bundle imports each value, so that it holds none and outlives a new one. */
  forOptimizer(): Record<string, string> {
    return Object.fromEntries(
      [...this.whole.keys()].map((name) => [name, `preheat-compat:${JSON.stringify({ constant: name })}`]),
    )
  }

  withholdFromClient({ environments: { client } }: ResolvedConfig): void {
    if (client)
      client.define = Object.fromEntries(Object.entries(client.define ?? {}).filter(([it]) => !this.whole.has(it)))
  }
}

function parsed(code: string): unknown {
  try {
    return JSON.parse(code)
  } catch {
    return undefined
  }
}

/** For the modules that the rewrite passes over: virtual ones, other languages, and workers that cannot import. */
export const definedPlugin = (shared: Shared): Plugin => ({
  name: 'preheat:compat-define',
  apply: 'serve',
  enforce: 'post',
  applyToEnvironment: ({ config }) => config.consumer === 'client' && shared.defined.whole.size > 0,
  transform: {
    filter: {
      id: {
        include: [
          /^(?!\/|\w:)/,
          /^(?!.*\.(?:[cm]?[jt]sx?|vue|json|css|s[ac]ss|less|styl)(?:$|\?))/,
          /[?&]type=classic/,
        ],
        // oxlint-disable-next-line no-control-regex
        exclude: /^\0preheat-compat\//,
      },
    },
    async handler(code, id) {
      const named = [...shared.defined.parts].filter(([name]) => code.includes(name.split('.').at(-1)!))
      if (named.length === 0) return null
      const options = { lang: 'js', define: Object.fromEntries(named), tsconfig: false } as const
      // What is no JavaScript is not this plugin's to report.
      const replaced = await transformWithOxc(code, id, options).catch(() => null)
      return replaced && { code: replaced.code, map: replaced.map }
    },
  },
})
