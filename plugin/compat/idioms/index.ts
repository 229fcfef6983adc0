// The plugins that give webpack's idioms to a Vite project.
import type { Plugin, ResolvedConfig } from 'vite'
import type { CompatOptions } from '../options.js'
import { checkOptions } from './check.js'
import { configFor } from './config.js'
import { Defined, definedPlugin } from './defined.js'
import { Definitions } from './definitions.js'
import { loaderPlugin } from './loaders.js'
import { dependencyPlugin } from './optimizer.js'
import { fallbackPlugin } from './paths.js'
import { Requests, requestPlugin } from './requests.js'
import { place, rewritePlugins, Rewriters } from './rewrite.js'

/** What the plugins share. It is made anew for each config, as at a restart. */
export interface Shared {
  config: ResolvedConfig
  options: CompatOptions
  definitions: Definitions
  defined: Defined
  rewriters: Rewriters
  requests: Requests
}

export function idiomPlugins(options: CompatOptions): Plugin[] {
  checkOptions(options)
  const shared = { options } as Shared
  let isScanning = (): boolean => false
  const forModules = (): Plugin[] => [
    requestPlugin(shared),
    loaderPlugin(shared),
    ...rewritePlugins(shared),
    fallbackPlugin(shared),
  ]
  const settings: Plugin = {
    name: 'preheat:compat-config',
    // By then other plugins have added their aliases and definitions.
    enforce: 'post',
    config(config, env) {
      shared.definitions = new Definitions(config, env)
      const defined = new Defined(config)
      // The bundler would put in a whole object for one of its members.
      if (env.command === 'build') config.define = { ...Object.fromEntries(defined.parts), ...config.define }
      shared.defined = env.command === 'serve' ? defined : new Defined({})
      const optimizeDeps = {
        rolldownOptions: {
          plugins: [dependencyPlugin(shared, () => isScanning())],
          moduleTypes: { '.js': 'jsx' as const },
          transform: { define: shared.definitions.forBundler(), inject: shared.defined.forOptimizer() },
        },
      }
      return { ...configFor(config, options), optimizeDeps, worker: { plugins: forModules } }
    },
    configResolved(config) {
      shared.config = config
      shared.defined.withholdFromClient(config)
      shared.rewriters = new Rewriters(shared)
      shared.requests = new Requests(shared)
      place(config.plugins as Plugin[])
    },
    configureServer({ environments }) {
      isScanning = () => Boolean(environments.client.depsOptimizer?.scanProcessing)
    },
  }
  return [settings, ...forModules(), definedPlugin(shared)]
}
