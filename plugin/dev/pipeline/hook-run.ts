// One module on its way through Vite's plugin container. Its methods stand in for Vite's native hooks: while the code
// is the draft's, each only hands over the next text.
import type { Plugin } from 'vite'
import type { TransformKind } from '../../../index.js'
import { textOf, type Drafted, type Found } from '../../addon/found.js'
import type { Outcome } from '../../log.js'
import type { Behaviour } from '../../vite/behaviour.js'
import { handlerOf } from '../../vite/hooks.js'
import type { Environment, HookContext } from '../../vite/internals.js'
import type { NativeTransforms } from '../../vite/native-transforms.js'
import { deferChain, draftMap, forBrowser, lazyMap } from '../../vite/source-maps.js'
import { isDirectCss, isStyle } from '../../vite/urls.js'
import { refuseIfFatal } from './deep-code.js'
import type { Dependencies } from './dependencies.js'
import type { Drafts } from './drafts.js'
import type { Linker } from './linker.js'
import type { Loaded } from './loaded.js'
import { Served, type Linkage } from './served.js'

export interface RunParts {
  environment: Environment
  behaviour: Behaviour
  drafts: Drafts
  dependencies: Dependencies
  transforms: NativeTransforms
  linker: Linker
  clientInject: Plugin
  /** Some hook follows import analysis, and must see the linked code. */
  hasLateHooks: boolean
}

export type Transformed = string | { code: string; map?: unknown; moduleType?: string } | null | undefined
/** A stage answers at once where it can: a promise for each stage of each module would be much of the lane's cost. */
export type Answer = Transformed | Promise<Transformed>
/** The hook of Vite's that a stage stands for. */
export type VitesHook = (code?: string) => Promise<Transformed>

export class HookRun {
  readonly outcome: Outcome
  /** The draft of the code as it stands, if `expected` is that code. */
  private current: Found | undefined
  private expected: string | undefined
  private isChanged = true
  private served: Served | undefined
  private source: string | undefined
  private knownKind: TransformKind | undefined

  /** `reason` is why it takes this lane. A run that `isAhead` of its request fails rather than let anything show. */
  constructor(
    private readonly parts: RunParts,
    readonly id: string,
    reason: string | undefined,
    readonly isAhead = false,
  ) {
    this.outcome = { lane: 'hooks', cache: 'uncached', reason }
  }

  get product(): Pick<Loaded, 'served' | 'source' | 'outcome'> {
    return { served: this.served, source: this.source, outcome: this.outcome }
  }

  /** Stands for reading the file, if the addon has its text. */
  read(found: Found): { code: string; map?: object } | undefined {
    this.current = found
    this.isChanged = false
    if (!found.facts) this.outcome.reason = found.declined ?? this.outcome.reason
    const code = (this.expected = textOf(found))
    if (code === undefined) return undefined
    const isDependency = found.facts && this.parts.dependencies.has(this.id)
    return isDependency ? { code, map: lazyMap(() => draftMap(found.draft, 'plain')) } : { code }
  }

  /** A draft has webpack's idioms rewritten, and the compiler's stand-in comes next to hand it over. */
  rewrite(code: string, vites: VitesHook): Answer {
    const { kind } = this
    const finish = (found: Drafted | undefined): Answer => {
      this.expected = found && code
      return found ? null : vites()
    }
    const found = kind === 'compile' || kind === 'refresh' ? this.draftOf(code, kind) : undefined
    return found instanceof Promise ? found.then(finish) : finish(found)
  }

  compile(code: string, vites: VitesHook, mine: TransformKind[]): Answer {
    const { kind } = this
    if (kind && !mine.includes(kind)) return null
    const finish = (found: Drafted | undefined): Answer => {
      this.expected = found?.draft.compiled()
      if (!found && this.isAhead) throw new Error("Vite's own compiler waits for the request")
      if (!found) return this.leaveToVite(code, vites, mine.includes('compile'))
      const { draft, facts } = found
      return { code: this.expected!, map: lazyMap(() => draftMap(draft, facts.kind)), moduleType: 'js' }
    }
    const found = kind && this.draftOf(code, kind)
    return found instanceof Promise ? found.then(finish) : finish(found)
  }

  addFooter(code: string, vites: VitesHook): Answer {
    const { current } = this
    if (code === this.expected && current?.facts && current.facts.kind === 'refresh')
      return { code: (this.expected += current.draft.footer()) }
    return this.kind && this.kind !== 'refresh' ? null : vites()
  }

  async link(context: HookContext, code: string, vites: VitesHook): Promise<Transformed> {
    const { id } = this
    const { environment, linker, transforms, clientInject, hasLateHooks } = this.parts
    const node = environment.moduleGraph.getModuleById(id)
    if (isDirectCss(id) || !node) return vites()
    let linkage: Linkage | string | undefined = 'a hook watches other files for it'
    if (!context._addedImports || isStyle(id)) {
      // Code that the native stages made has been scanned already.
      const made = this.current?.facts?.kind
      const found = await this.draftOf(code, code === this.expected && made && made === this.kind ? made : 'plain')
      // Vite prints such code anew, even where it defines the variable as itself.
      const isReprinted = found?.facts.usesNodeEnv && environment.config.consumer === 'client' && transforms.isCounted()
      linkage = isReprinted ? 'its coverage is counted' : found && (await linker.link(node, found, this.isChanged))
    }
    if (typeof linkage === 'object') {
      if (!this.isAhead) await linker.updateGraph(node, linkage)
      this.served = new Served(linkage)
      return (this.expected = hasLateHooks ? this.served.result.code : code)
    }
    if (this.isAhead) throw new Error("Vite's own analysis waits for the request")
    Object.assign(this.outcome, { lane: 'vite', reason: linkage ?? this.outcome.reason })
    const injected = (await handlerOf(clientInject, 'transform').call(context, code, id)) as
      | { code: string; map: unknown }
      | undefined
    if (injected?.map) context.sourcemapChain.push(injected.map)
    return (await vites(injected?.code)) ?? injected?.code
  }

  /** The last `transform` hook: whatever the code has become, it is made ready for packs, if there are any. */
  finish(context: HookContext, code: string): Promise<void> | void {
    const { environment, drafts, linker } = this.parts
    const isRunner = environment.config.dev.moduleRunnerTransform
    const keepMap = (): void => {
      if (this.served) this.served.makeMap = mapMaker(deferChain(context), this.id, environment)
    }
    if (isRunner) this.source = context.originalCode
    if (this.served && code === this.expected) return keepMap()
    if (isRunner) return void (this.served = undefined)
    const node = environment.moduleGraph.getModuleById(this.id)
    if (!node || isDirectCss(this.id)) return keepMap()
    return drafts.inspect(this.id, code, 'plain').then(async (found) => {
      this.served = found.facts && new Served(await linker.adopt(node, found))
      keepMap()
    })
  }

  private get kind(): TransformKind | undefined {
    return (this.knownKind ??= this.parts.transforms.kindOf(this.id))
  }

  private async leaveToVite(code: string, vites: VitesHook, isScript: boolean): Promise<Transformed> {
    const { behaviour, transforms } = this.parts
    if (isScript && behaviour.compiler === 'oxc' && transforms.isCompiled(this.id))
      await refuseIfFatal(this.current, code)
    return vites().catch((error: unknown) => Promise.reject(withPlaceOfBinary(error, this.id, code)))
  }

  /** The draft that the crawl guessed, if no hook has changed the code, and otherwise a new one. */
  private draftOf(code: string, kind: TransformKind): Drafted | Promise<Drafted | undefined> {
    const { current } = this
    if (code === this.expected && current?.facts && current.facts.kind === kind) {
      if (!this.isChanged) this.outcome.cache = current.facts.fromCache ? 'hit' : 'miss'
      return current
    }
    this.isChanged = true
    return this.parts.drafts.inspect(this.id, code, kind).then((inspected) => {
      this.current = inspected
      if (inspected.facts) return inspected
      this.outcome.reason = inspected.declined
      return undefined
    })
  }
}

/** It stands apart so that the function holds on to nothing else. */
function mapMaker(combined: Served['makeMap'], id: string, environment: Environment): Served['makeMap'] {
  return () => forBrowser(combined(), id, environment)
}

/** Vite's compiler names no line for a file that is not text. */
function withPlaceOfBinary(error: unknown, id: string, code: string): unknown {
  const at = code.indexOf('\uFFFD')
  if (at < 0 || !(error instanceof Error) || /:\d+:\d+/.test(error.message)) return error
  const lines = code.slice(0, at).split('\n')
  const loc = { file: id, line: lines.length, column: lines.at(-1)!.length }
  return Object.assign(error, {
    loc,
    frame: 'This is not UTF-8 text. Save it as UTF-8, or give it the extension of what it is.',
  })
}
