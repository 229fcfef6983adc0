// Answers an environment's requests. Vite's graph alone says what is valid: a module is, while its node has a
// `transformResult`.
import { existsSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import { buildErrorMessage, type Rolldown, type TransformResult } from 'vite'
import { checkModuleCount, TooManyModules } from '../../addon/limits.js'
import { faultText, mayBeOwnFault } from '../../vite/faults.js'
import { throwIfClosing, type ModuleNode } from '../../vite/internals.js'
import { handBack } from '../../vite/requests.js'
import { Pipeline, type PipelineParts } from '../pipeline/pipeline.js'
import { Publisher } from './publisher.js'
import { withoutTimestamp, withoutVersion } from '../../vite/urls.js'

/** Hears when there is work, and what might be asked for later. */
export interface Activity {
  began(): void
  ended(): void
  mayImport(id: string): void
}

export type Result = TransformResult | null

export abstract class Loader {
  readonly pipeline: Pipeline
  protected readonly publisher: Publisher
  protected readonly pending = new Map<string, { result: Promise<Result>; invalidated: number }>()
  private work = 0
  private hasToldOfFault = false

  constructor(protected readonly parts: PipelineParts) {
    this.pipeline = new Pipeline(parts)
    this.publisher = new Publisher(parts.graph)
  }

  /** The result for a node whose imports alone have changed, unless it must be loaded anew. */
  protected abstract refresh(node: ModuleNode): TransformResult | undefined
  protected abstract loadAnew(url: string, checksAccess: boolean, node: ModuleNode | undefined): Promise<Result>
  /** Work begins after a pause, and all work has ended. */
  protected abstract began(): void
  protected abstract ended(): void

  async load(url: string, checksAccess: boolean): Promise<Result> {
    const result = await this.request(url, checksAccess)
    try {
      // The text is made when it is first read, and that must not fail in the caller's hands.
      void result?.code
      return result
    } catch (error) {
      return this.recover(error, withoutTimestamp(url), checksAccess)
    }
  }

  async warm(url: string): Promise<void> {
    try {
      await this.request(url, false)
    } catch (thrown) {
      const error = thrown as Rolldown.RolldownError
      // The page's request reports the limit, once.
      if (error instanceof TooManyModules) return
      if (error.code === 'ERR_OUTDATED_OPTIMIZED_DEP' || error.code === 'ERR_CLOSED_SERVER') return
      this.parts.environment.logger.error(buildErrorMessage(error, [`Pre-transform error: ${error.message}`], false), {
        error,
        timestamp: true,
      })
    }
  }

  /** Drops what is known of the disk. */
  forget(): void {
    this.pipeline.forget()
  }

  protected request(requested: string, checksAccess: boolean): Promise<Result> {
    const url = withoutTimestamp(requested)
    const known = this.parts.environment.moduleGraph._getUnresolvedUrlToModule(url)
    const node = known instanceof Promise ? undefined : known
    if (node?.transformResult) return Promise.resolve(node.transformResult)
    const invalidated = node?.lastInvalidationTimestamp ?? 0
    const earlier = this.pending.get(url)
    if (earlier?.invalidated === invalidated) return earlier.result

    const result = this.whileBusy(() => this.renew(url, checksAccess, node))
      .catch((error: unknown) => this.recover(error, url, checksAccess))
      .catch(async (error: unknown) => {
        throwIfClosing(this.parts.environment)
        // Vite sends no update for a module that it has never analysed, so mending this one would not reach the page.
        const failed = await this.parts.environment.moduleGraph._getUnresolvedUrlToModule(url)
        if (failed) failed.isSelfAccepting ??= false
        throw error
      })
      .finally(() => {
        if (this.pending.get(url)?.result === result) this.pending.delete(url)
      })
    this.pending.set(url, { result, invalidated })
    return result
  }

  protected async whileBusy<T>(task: () => Promise<T>): Promise<T> {
    try {
      if (this.work++ === 0) this.began()
      return await task()
    } finally {
      if (--this.work === 0) this.ended()
    }
  }

  /** After an exception in Preheat's own code, Vite loads the module. */
  private async recover(error: unknown, url: string, checksAccess: boolean): Promise<Result> {
    const { environment, log } = this.parts
    throwIfClosing(environment)
    if (error instanceof TooManyModules || !mayBeOwnFault(error)) throw error
    const result = await handBack(environment, url, checksAccess)
    log.debug(url, { lane: 'vite', cache: 'uncached', reason: `Preheat failed (${faultText(error)})` })
    if (!this.hasToldOfFault) log.warn(`it failed at ${url} (${faultText(error)}). Vite loads each such module itself`)
    this.hasToldOfFault = true
    return result
  }

  private async renew(url: string, checksAccess: boolean, known: ModuleNode | undefined): Promise<Result> {
    const { environment } = this.parts
    const node: ModuleNode | undefined = known ?? (await this.nodeFor(url))
    throwIfClosing(environment)
    if (node?.transformResult) return node.transformResult
    checkModuleCount(environment.moduleGraph, url)
    if (!node?.id) return this.loadAnew(url, checksAccess, undefined)
    const refreshed = this.refresh(node)
    if (refreshed) return refreshed
    const result = this.loadAnew(url, checksAccess, node)
    // A dependency waits for the optimizer, which waits until no registered module is in work.
    if (!this.pipeline.dependencies.has(node.id)) environment._registerRequestProcessing(node.id, () => result)
    return result
  }

  /** As in Vite, a URL that leads to no file gets a node only once a plugin has loaded it. */
  private async nodeFor(url: string): Promise<ModuleNode | undefined> {
    const { moduleGraph, pluginContainer } = this.parts.environment
    const known = moduleGraph._getUnresolvedUrlToModule(url)
    if (known) return known
    const resolved = await pluginContainer.resolveId(url, undefined)
    const id = resolved?.id ?? url
    const isFile = resolved && isAbsolute(id) && this.pipeline.targets.mayRead(id) && existsSync(withoutVersion(id))
    return isFile || moduleGraph.getModuleById(id)
      ? moduleGraph._ensureEntryFromUrl(url, true, resolved ?? undefined)
      : undefined
  }
}
