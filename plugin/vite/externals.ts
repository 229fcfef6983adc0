// Which imports a server environment leaves to its runtime. Vite does not export that rule, so its import
// analysis is shown the one import: it resolves it unless it is external.
import { handlerOf } from './hooks.js'
import { derive, importAnalysisOf, type Environment } from './internals.js'

export class Externals {
  /** Vite too decides once for each specifier, whatever imports it. */
  private readonly answers = new Map<string, Promise<boolean>>()
  private readonly probed: object

  constructor(private readonly environment: Environment) {
    const moduleGraph = { getModuleById: () => ({}), updateModuleInfo: () => undefined }
    this.probed = derive(environment, { moduleGraph })
  }

  has(specifier: string, importer: string): Promise<boolean> {
    let answer = this.answers.get(specifier)
    if (!answer) this.answers.set(specifier, (answer = this.ask(specifier, importer)))
    return answer
  }

  private async ask(specifier: string, importer: string): Promise<boolean> {
    const resolves = new Error('it is not external')
    const context = { environment: this.probed, resolve: () => Promise.reject(resolves) }
    const analyse = handlerOf(importAnalysisOf(this.environment), 'transform')
    try {
      await analyse.call(context, `import ${JSON.stringify(specifier)}`, importer)
      return true
    } catch (error) {
      if (error === resolves) return false
      throw error
    }
  }
}
