// Runs the known plugins' `transform` hooks ahead of a request, on the guess that live hooks change nothing.
import { readFile } from 'node:fs/promises'
import { isAbsolute } from 'node:path'
import type { Plugin } from 'vite'
import type { Found } from '../../addon/engine.js'
import { liveHook, type LiveHook } from '../hooks.js'
import { derive, type Environment } from '../internals.js'
import { COMPILERS } from '../own-hooks.js'
import type { Trust } from '../trust.js'
import { fileOf, hasSpecialQuery, isInstalled, isStyle } from '../urls.js'

export class Scout {
  /** Hooks after Vite's compiler do not see the text of a file that it compiles. */
  private hooks: { all: LiveHook[]; early: LiveHook[] } | undefined

  constructor(
    private readonly environment: Environment,
    private readonly trust: Trust,
  ) {}

  mayApply(module: Found): boolean {
    return this.pluginsFor(module).length > 0
  }

  /** Gives the code that the hooks made, if they changed it. Throws their errors. */
  async run(module: Found): Promise<string | undefined> {
    const { moduleGraph, pluginContainer } = this.environment
    if (moduleGraph.getModuleById(module.id)?.transformResult) return undefined
    const plugins = this.pluginsFor(module)
    const source = module.facts ? module.draft.source() : await readFile(fileOf(module.id), 'utf8')
    const container = derive(pluginContainer, { getSortedPlugins: () => plugins })
    const { code } = await container.transform(source, module.id)
    return code === source ? undefined : code
  }

  private pluginsFor({ id, facts }: Found): Plugin[] {
    const { all, early } = (this.hooks ??= this.collect())
    if (all.length === 0) return []
    // A query on a script leaves its text as it is. On any other file it names a part of it.
    const isWhole = !id.includes('?') || (/\.[jt]sx?$/.test(fileOf(id)) && !hasSpecialQuery(id))
    if (!isWhole || !isAbsolute(id) || isInstalled(id) || isStyle(id) || this.environment.config.assetsInclude(id))
      return []
    const isCompiled = facts ? facts.recipe !== 'plain' : id.includes('?')
    return (isCompiled ? early : all).filter((hook) => hook.mayApply(id)).map(({ plugin }) => plugin)
  }

  private collect(): { all: LiveHook[]; early: LiveHook[] } {
    const plugins = this.environment.pluginContainer.getSortedPlugins('transform')
    const scoutsOf = (list: Plugin[]): LiveHook[] =>
      list.flatMap((plugin) => this.trust.scout(plugin) ?? []).map((plugin) => liveHook(plugin, 'transform'))
    const compiler = plugins.findIndex(({ name }) => COMPILERS.includes(name))
    return { all: scoutsOf(plugins), early: scoutsOf(compiler < 0 ? plugins : plugins.slice(0, compiler)) }
  }
}
