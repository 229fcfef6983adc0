// Files of messages, one by one and as the bundle of all. The `<i18n>` blocks of components are small, and stay live.
import { resolve } from 'node:path'
import type { CacheRule, Call } from '../memo/call.js'
import { ifPresent } from '../memo/scopes.js'
import { Unknown } from '../memo/unknown.js'
import type { Entry } from './entry.js'

/** Each version has some of them. */
const OPTIONS = [
  'allowDynamic',
  'escapeHtml',
  'esm',
  'exclude',
  'forceStringify',
  'globalSFCScope',
  'hasViteJsonPlugin',
  'include',
  'isProduction',
  'jitCompilation',
  'legacy',
  'onlyLocales',
  'sourceMap',
  'strictMessage',
  'useClassComponent',
  'vueVersion',
] as const

type Filter = (id: string) => boolean

interface Variables extends Record<(typeof OPTIONS)[number], unknown> {
  include: string | string[] | undefined
  bridge: unknown
  collector: unknown
  /** A version has one or the other. */
  filter: Filter
  getFilter(): Promise<Filter>
  /** Likewise. */
  fg(pattern: string): Promise<string[]>
  glob(pattern: string, options: object): Promise<string[]>
  /** Some patches of 11 give each file a numbered id under Vite 8. */
  virtualIdToRealPath: Map<string, string>
}

const BUNDLE = /^(?:\0|virtual:)@intlify\/unplugin-vue-i18n\/messages$/
const MESSAGES = /^[^?]*\.(?:json5?|ya?ml)$/

export const vueI18n: Entry<Variables> = {
  origin: { name: '@intlify/unplugin-vue-i18n', versions: ['2', '11.3'], files: ['lib/index.mjs'] },
  hooks: ['transform', 'load'],
  staysCold: true,
  isUnplugin: true,
  workers: ['@intlify/bundle-utils'],
  async analyse({ variables, memo }) {
    if (ifPresent(variables, 'bridge', 'collector').some(Boolean))
      throw new Unknown('Preheat knows neither `bridge` nor `treeShaking`')
    const { include } = variables
    const filter = 'getFilter' in (variables as object) ? await variables.getFilter() : variables.filter
    const [realPaths] = ifPresent(variables, 'virtualIdToRealPath') as [Map<string, string> | undefined]

    const search = (pattern: string): Promise<string[]> =>
      'fg' in (variables as object)
        ? variables.fg(pattern)
        : variables.glob(pattern, { expandDirectories: false, absolute: true, ignore: variables.exclude })
    const matches = async (): Promise<string[]> =>
      (await Promise.all([include ?? []].flat().map(search))).flat().map((file) => memo.relative(resolve(file)))
    async function bundleRule(): Promise<CacheRule> {
      const inputs = await matches()
      return {
        inputs,
        readsAnew: true,
        run: async (real) => ({
          result: await real(),
          files: inputs.map((file) => memo.absolute(file)),
          reason: String(await matches()) === String(inputs) ? undefined : 'its files changed meanwhile',
        }),
      }
    }
    function loadRule({ id }: Call): CacheRule | Promise<CacheRule> | undefined {
      if (BUNDLE.test(id)) return bundleRule()
      // The plugin watches that file, which makes its content an input.
      const file = realPaths?.get(id)
      return file && MESSAGES.test(file) ? { inputs: memo.relative(file), readsAnew: true } : undefined
    }
    return {
      settings: ifPresent(variables, ...OPTIONS),
      ruleFor: (call) =>
        call.hook === 'load' ? loadRule(call) : MESSAGES.test(call.id) && filter(call.id) ? {} : undefined,
    }
  },
}
