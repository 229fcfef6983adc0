import { join } from 'node:path'
import type { Rolldown } from 'vite'
import { babelSettings, type BabelOptions } from './babel.js'
import type { CacheRule } from '../memo/call.js'
import type { Entry } from './entry.js'

const PRESET = '@preact/preset-vite'

interface PresetVariables {
  useBabel: boolean
  babelOptions: BabelOptions
  devToolsEnabled: boolean
  jsxImportSource: string | undefined
  shouldTransform(id: string): boolean
}

/** It has work only with the `babel` option. */
export const preactBabel: Entry<PresetVariables> = {
  origin: { name: PRESET, versions: ['2.10.6', '2.11'], files: ['dist/esm/index.mjs'] },
  hooks: ['transform'],
  workers: [],
  analyse({
    variables: { useBabel, babelOptions, devToolsEnabled, jsxImportSource, shouldTransform },
    environment,
    use,
    vary,
  }) {
    if (!useBabel) return { settings: null, ruleFor: () => undefined }
    use('@babel/plugin-transform-react-jsx')
    use('@babel/plugin-transform-react-jsx-development')
    use('babel-plugin-transform-hook-names')
    const { isProduction } = environment.config
    return {
      settings: [babelSettings(babelOptions, { use, vary }), devToolsEnabled, jsxImportSource, isProduction],
      ruleFor: ({ id }) => (shouldTransform(id.split('?')[0]!) ? {} : undefined),
    }
  },
}

/** Stands for the id of a package of its runtime, which changes with the optimizer's hash. */
const PLACEHOLDER = /"preheat:resolve:([^"]+)"/g

export const prefresh: Entry<{ shouldSkip: boolean; filter(id: string): boolean }> = {
  origin: { name: '@prefresh/vite', through: PRESET, versions: ['2.4.12', '2.5'], files: ['src/index.js'] },
  hooks: ['transform'],
  analyse: ({ variables: { shouldSkip, filter }, home }) => ({
    settings: null,
    ruleFor({ id, code, ssr, context }): CacheRule | undefined {
      const isScript = /\.[cm]?[jt]sx?$/.test(id) && !id.includes('node_modules')
      if (shouldSkip || ssr || !isScript || !filter(id) || code.includes('preheat:resolve:')) return undefined
      return {
        run: async (real) => ({
          result: await real({ resolve: (name: string) => ({ id: `preheat:resolve:${name}` }) }),
        }),
        async complete(result) {
          if (typeof result !== 'object') return result
          let { code } = result as { code: string }
          for (const [placeholder, name] of code.matchAll(PLACEHOLDER)) {
            const resolved = await (context as unknown as Rolldown.PluginContext).resolve(
              name!,
              join(home, 'src/index.js'),
            )
            code = code.replace(placeholder, () => JSON.stringify(resolved!.id))
          }
          return { ...result, code }
        },
      }
    },
  }),
}
