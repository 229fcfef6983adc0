// The code splitter. A route's file is compiled first, and leaves the names that its parts share.
import type { CacheRule } from '../memo/call.js'
import type { Entry } from './entry.js'

type Routes = Map<string, { routeId?: string; routePath?: string }>

interface Variables {
  userConfig: {
    target: string
    plugin?: object
    codeSplittingOptions?: { splitBehavior?: (route: { routeId: string | undefined }) => unknown }
  }
  isProduction: boolean
  sharedBindingsMap: Map<string, Set<string>>
  routerPluginContext?: { routesByFile: Routes }
  hmrStyle?: string
}

const common = {
  origin: {
    name: '@tanstack/router-plugin',
    versions: ['1.167.22', '1.171'],
    files: ['dist/esm/core/router-code-splitter-plugin.js'],
  },
  hooks: ['transform'],
  isUnplugin: true,
  workers: ['@tanstack/router-utils', '@babel/core', '@babel/template', '@babel/types'],
} satisfies Partial<Entry>

function settingsOf(variables: Variables): unknown {
  const { target, plugin, codeSplittingOptions } = variables.userConfig
  const options = { ...codeSplittingOptions, splitBehavior: undefined }
  const hmrStyle = 'hmrStyle' in variables && variables.hmrStyle
  return [target, plugin, options, hmrStyle, variables.isProduction, process.env.TSR_VITE_DEBUG]
}

export const routeFile: Entry<Variables> = {
  ...common,
  analyse: ({ variables }) => ({
    settings: settingsOf(variables),
    ruleFor({ id }): CacheRule<string[]> | undefined {
      const { userConfig, sharedBindingsMap } = variables
      const context = 'routerPluginContext' in variables ? variables.routerPluginContext : undefined
      const routes: Routes | undefined = context?.routesByFile ?? Reflect.get(globalThis, 'TSR_ROUTES_BY_ID_MAP')
      const route = routes?.get(id)
      if (!route) return undefined
      const routeId = route.routeId ?? route.routePath
      const names = (): string[] => [...(sharedBindingsMap.get(id) ?? [])]
      const share = (list: string[]): void =>
        void (list.length > 0 ? sharedBindingsMap.set(id, new Set(list)) : sharedBindingsMap.delete(id))
      return {
        inputs: [route, userConfig.codeSplittingOptions?.splitBehavior?.({ routeId })],
        // The hook is synchronous. Its names count only from the replay on, for this run may be a guess.
        async run(real) {
          const [before, result, effects] = [names(), real(), names()]
          share(before)
          return { result: await result, effects }
        },
        replay: share,
      }
    },
  }),
}

export const routePart: Entry<Variables> = {
  ...common,
  analyse: ({ variables }) => ({
    settings: settingsOf(variables),
    ruleFor({ file }): CacheRule {
      const shared = (): string => JSON.stringify([...(variables.sharedBindingsMap.get(file) ?? [])])
      const inputs = shared()
      return {
        inputs,
        run: async (real) => ({ reason: shared() === inputs ? undefined : 'its route changed', result: await real() }),
      }
    },
  }),
}
