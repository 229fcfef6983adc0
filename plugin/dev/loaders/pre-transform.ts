// Runs the known plugins' `transform` hooks ahead of a request, on the guess that live hooks change nothing.
import { readFile } from 'node:fs/promises'
import { isAbsolute } from 'node:path'
import type { Plugin } from 'vite'
import { textOf, type Found } from '../../addon/found.js'
import { liveHook, type LiveHook } from '../../vite/hooks.js'
import { derive, type Environment } from '../../vite/internals.js'
import { COMPILERS } from '../../vite/own-hooks.js'
import type { MemoizedHooks } from '../../known/memoized-hooks.js'
import { fileOf, hasSpecialQuery, isInstalled, isStyle } from '../../vite/urls.js'

export class PreTransform {
  /** Hooks after Vite's compiler do not see the text of a file that it compiles. */
  private hooks: { all: LiveHook[]; early: LiveHook[] } | undefined

  constructor(
    private readonly environment: Environment,
    private readonly memoized: MemoizedHooks,
  ) {}

  mayApply(module: Found): boolean {
    return this.pluginsFor(module).length > 0
  }

  /** Gives the code that the hooks made, if they changed it. Throws their errors. */
  async run(module: Found): Promise<string | undefined> {
    const { moduleGraph, pluginContainer } = this.environment
    if (moduleGraph.getModuleById(module.id)?.transformResult) return undefined
    const plugins = this.pluginsFor(module)
    const source = textOf(module) ?? (await readFile(fileOf(module.id), 'utf8'))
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
    const isCompiled = facts ? facts.kind !== 'plain' : id.includes('?')
    return (isCompiled ? early : all).filter((hook) => hook.mayApply(id)).map(({ plugin }) => plugin)
  }

  private collect(): { all: LiveHook[]; early: LiveHook[] } {
    const plugins = this.environment.pluginContainer.getSortedPlugins('transform')
    const hooksOf = (list: Plugin[]): LiveHook[] =>
      list
        .flatMap((plugin) => this.memoized.preTransformer(plugin) ?? [])
        .map((plugin) => liveHook(plugin, 'transform'))
    const compiler = plugins.findIndex(({ name }) => COMPILERS.includes(name))
    return { all: hooksOf(plugins), early: hooksOf(compiler < 0 ? plugins : plugins.slice(0, compiler)) }
  }
}
