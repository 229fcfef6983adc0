// Vite's CSS hook, and what it keeps in variables of Vite's own module.
import type { Environment, Plugin, ResolvedConfig } from 'vite'
import type { PostcssConfig } from '../known/css/declared-config.js'
import { variablesOf } from '../memo/scopes.js'
import { Unknown } from '../memo/unknown.js'
import { realHandlerOf, type Handler } from '../memo/real-hooks.js'
import type { Lookups } from './trace.js'

export type ClassNames = Record<string, string>

export interface Preprocessed {
  code: string
  deps: string[]
  error?: unknown
}

export type Preprocessor = (
  environment: Environment,
  source: string,
  root: string,
  options: { filename: string },
  resolvers: unknown,
) => Promise<Preprocessed>

interface Variables extends Lookups {
  /** Its later hooks take a CSS module's names from here. */
  cssModulesCache: WeakMap<ResolvedConfig, Map<string, ClassNames>>
  preprocessorWorkerController: Record<'scss' | 'sass' | 'less', Preprocessor> | undefined
  resolvePostcssConfig(config: ResolvedConfig): Promise<PostcssConfig | null>
}

export const isStyleHook = ({ name }: Plugin): boolean => name === 'vite:css'

/** The config that each plugin was made for. With `builder.sharedPlugins`, later configs have the first one's. */
const configs = new WeakMap<Plugin, ResolvedConfig>()

export function noteConfig(config: ResolvedConfig): void {
  for (const plugin of config.plugins.filter(isStyleHook)) if (!configs.has(plugin)) configs.set(plugin, config)
}

export class CssHook {
  private seen: Variables | undefined

  constructor(private readonly environment: Environment) {}

  get handler(): Handler {
    return realHandlerOf(this.plugin, 'transform')
  }

  get variables(): Variables {
    this.seen ??= variablesOf<Variables>(this.handler)
    if (!('cssModulesCache' in this.seen)) throw new Unknown("a plugin has wrapped Vite's CSS hook")
    return this.seen
  }

  /** By id. They are there from `buildStart` on. */
  get classNames(): Map<string, ClassNames> {
    return this.variables.cssModulesCache.get(configs.get(this.plugin) ?? this.environment.getTopLevelConfig())!
  }

  get servable(): Set<string> | undefined {
    return (this.environment.config as { safeModulePaths?: Set<string> }).safeModulePaths
  }

  async postcssConfig(): Promise<PostcssConfig | null> {
    const { resolvePostcssConfig } = this.variables
    const config = this.environment.getTopLevelConfig()
    return config.css.transformer === 'lightningcss' ? null : resolvePostcssConfig(config)
  }

  private get plugin(): Plugin {
    return this.environment.plugins.find(isStyleHook)!
  }
}
