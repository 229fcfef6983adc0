import { join } from 'node:path'
import type { Rolldown } from 'vite'
import { babelSettings, type BabelOptions } from './babel.js'
import type { Entry, Plan } from './entry.js'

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
  study({
    variables: { useBabel, babelOptions, devToolsEnabled, jsxImportSource, shouldTransform },
    environment,
    use,
  }) {
    if (!useBabel) return { settings: null, plan: () => undefined }
    use('@babel/plugin-transform-react-jsx')
    use('@babel/plugin-transform-react-jsx-development')
    use('babel-plugin-transform-hook-names')
    const { isProduction } = environment.config
    return {
      settings: [babelSettings(babelOptions, { use }), devToolsEnabled, jsxImportSource, isProduction],
      plan: ({ id }) => (shouldTransform(id.split('?')[0]!) ? {} : undefined),
    }
  },
}

/** It writes the ids of its runtime into the code. Resolving them also tells the optimizer of them. */
export const prefresh: Entry<{ shouldSkip: boolean; filter(id: string): boolean }> = {
  origin: { name: '@prefresh/vite', through: PRESET, versions: ['2.4.12', '2.5'], files: ['src/index.js'] },
  hooks: ['transform'],
  study: ({ variables: { shouldSkip, filter }, home }) => ({
    settings: null,
    plan({ id, ssr, context }): Plan<[specifier: string, id: string | undefined][]> | undefined {
      if (shouldSkip || ssr || !/\.[cm]?[jt]sx?$/.test(id) || id.includes('node_modules') || !filter(id))
        return undefined
      const resolve = (specifier: string): Promise<Rolldown.ResolvedId | null> =>
        (context as unknown as Rolldown.PluginContext).resolve(specifier, join(home, 'src/index.js'))
      return {
        async run(real) {
          const effects: [string, string | undefined][] = []
          const heard = async (specifier: string): Promise<unknown> => {
            const resolved = await resolve(specifier)
            effects.push([specifier, resolved?.id])
            return resolved
          }
          return { result: await real({ resolve: heard }), effects }
        },
        async holds(effects) {
          for (const [specifier, resolved] of effects) if ((await resolve(specifier))?.id !== resolved) return false
          return true
        },
      }
    },
  }),
}
