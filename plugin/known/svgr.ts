import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { ancestors, textOf } from '../memo/location.js'
import { ifPresent } from '../memo/scopes.js'
import { tsconfigsOf } from '../memo/tsconfigs.js'
import { Unknown } from '../memo/unknown.js'
import type { CacheRule } from '../memo/call.js'
import type { Entry } from './entry.js'

interface Variables {
  svgrOptions: { plugins?: unknown[]; configFile?: string } | undefined
  esbuildOptions: unknown
  oxcOptions?: unknown
  exportAsDefault?: unknown
  filter(id: string): boolean
}

const PLUGINS = new Set(['@svgr/plugin-jsx', '@svgr/plugin-svgo'])

const RC_ENDS = ['', '.json', '.yaml', '.yml', '.js', '.ts', '.cjs', '.mjs']
const configsOf = (tool: string): string[] =>
  RC_ENDS.flatMap((end) => [`.${tool}rc${end}`, `.config/${tool}rc${end}`, `${tool}.config${end}`, `.${tool}${end}`])

/** SVGR keeps a config that it has found, also when the file is gone. */
let hasFoundConfig = false

export const svgr: Entry<Variables> = {
  origin: { name: 'vite-plugin-svgr', versions: ['3', '5.3'], files: ['dist/index.js'] },
  // Before 4.1 it is a `transform` hook.
  hooks: ['load', 'transform'],
  analyse({ variables, environment, use }) {
    const { svgrOptions, esbuildOptions, filter } = variables
    const plugins = svgrOptions?.plugins ?? []
    if (svgrOptions?.configFile) throw new Unknown('SVGR reads a config file')
    for (const plugin of plugins) {
      if (!PLUGINS.has(plugin as string)) throw new Unknown('Preheat does not know one of its SVGR plugins')
      use(plugin as string, use('@svgr/core'))
    }
    const tools = plugins.includes('@svgr/plugin-svgo') ? ['svgr', 'svgo'] : ['svgr']

    const cacheRuleFor = (file: string, text: string | undefined): CacheRule => ({
      inputs: text,
      async run(real) {
        const folders = ancestors(dirname(file))
        const configs = folders.flatMap((folder) => tools.flatMap(configsOf).map((name) => join(folder, name)))
        const manifests = folders.map((folder) => join(folder, 'package.json'))
        hasFoundConfig ||=
          configs.some(existsSync) || manifests.some((it) => /"svg[ro]"\s*:\s*(?:\{|"\.)/.test(textOf(it) ?? ''))
        const result = await real()
        const race = textOf(file) === text ? undefined : 'the file changed meanwhile'
        return {
          result,
          files: [...configs, ...manifests, ...tsconfigsOf(file, environment.config)],
          reason: hasFoundConfig ? 'SVGR reads a config file' : race,
        }
      },
    })
    return {
      settings: [svgrOptions, esbuildOptions, ifPresent(variables, 'oxcOptions', 'exportAsDefault')],
      ruleFor: ({ id, file }) => (filter(id) ? cacheRuleFor(file, textOf(file)) : undefined),
    }
  },
}
