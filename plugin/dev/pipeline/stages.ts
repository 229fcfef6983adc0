// The stand-ins for Vite's native hooks. While the code is the draft's, each only hands over the next text.
import type { Plugin } from 'vite'
import type { Drafted, Found, TransformKind } from '../../addon/engine.js'
import { refuseIfFatal } from './deep-code.js'
import type { Dependencies } from './dependencies.js'
import { filesOf, type Drafts } from './drafts.js'
import { handlerOf, standIn } from '../../vite/hooks.js'
import { VITE_MAJOR, type Environment, type HookContext, type ModuleNode } from '../../vite/internals.js'
import { jobOf, type Job } from './job.js'
import type { Linker } from './linker.js'
import { COMPILERS, JSON_PLUGINS, REFRESH_WRAPPER, REWRITE } from '../../vite/own-hooks.js'
import type { NativeTransforms } from '../../vite/native-transforms.js'
import { Served, type Plan } from './served.js'
import { deferChain, draftMap, forBrowser, lazyMap } from '../../vite/source-maps.js'
import type { Targets } from './targets.js'
import { isDirectCss, isStyle } from '../../vite/urls.js'

export interface StageParts {
  environment: Environment
  drafts: Drafts
  dependencies: Dependencies
  transforms: NativeTransforms
  targets: Targets
  linker: Linker
}

type Transformed = string | { code: string; map?: unknown; moduleType?: string } | null | undefined
/** A stage answers at once where it can: a promise for each stage of each module would be much of the lane's cost. */
type Answer = Transformed | Promise<Transformed>
type Stage = (
  job: Job & { id: string },
  context: HookContext,
  code: string,
  vites: (code?: string) => Promise<Transformed>,
  options: { moduleType?: string },
) => Answer

export class Stages {
  private readonly clientInject: Plugin
  private readonly hasLateHooks: boolean
  private readonly byName = new Map<string, Stage>([
    ...COMPILERS.map((name): [string, Stage] => [
      name,
      (job, _, code, vites) => this.compile(job, code, vites, ['compile', 'refresh']),
    ]),
    ...JSON_PLUGINS.map((name): [string, Stage] => [
      name,
      (job, _, code, vites, { moduleType }) =>
        (moduleType ? moduleType === 'json' : job.id.includes('.json'))
          ? this.compile(job, code, vites, ['json'])
          : null,
    ]),
    [REWRITE, (job, _, code, vites) => this.rewrite(job, code, vites)],
    [REFRESH_WRAPPER, (job, _, code, vites) => this.addFooter(job, code, vites)],
    ['vite:import-analysis', (job, context, code, vites) => this.link(job, context, code, vites)],
  ])

  constructor(private readonly parts: StageParts) {
    const transforms = parts.environment.pluginContainer.getSortedPlugins('transform')
    this.clientInject = transforms.find(({ name }) => name === 'vite:client-inject')!
    this.hasLateHooks = transforms.at(-1)?.name !== 'vite:import-analysis'
  }

  /** `undefined` unless a draft is all of the plugin's work. */
  standIn(plugin: Plugin): Plugin | undefined {
    const stage = this.byName.get(plugin.name)
    return stage && staged(plugin, stage)
  }

  /** Stands for reading the file, which a crawl has done already. */
  reader(): Plugin {
    const { environment, drafts, dependencies, targets } = this.parts
    const read = (id: string, job: Job): Transformed => this.read(id, job)
    async function load(this: HookContext, id: string): Promise<Transformed> {
      if (dependencies.has(id) ? !(await dependencies.isReady(id)) : !targets.mayRead(id)) return undefined
      const job = jobOf(this)
      job.found ??= await drafts.take(id, environment.config.dev.moduleRunnerTransform)
      job.files.push(...filesOf(job.found))
      return read(id, job)
    }
    return { name: 'preheat', load } as unknown as Plugin
  }

  /** The text of `job.found`, if the addon has it. */
  read(id: string, job: Job): { code: string; map?: object } | undefined {
    const found = job.found!
    job.untouched = true
    if (!found.facts) job.outcome.reason = reasonOf(found) ?? job.outcome.reason
    const code = (job.expected = found.facts ? found.draft.source() : found.style)
    if (code === undefined) return undefined
    const isDependency = found.facts && this.parts.dependencies.has(id)
    return isDependency ? { code, map: lazyMap(() => draftMap(found.draft, 'plain')) } : { code }
  }

  /** A draft has webpack's habits rewritten, and the compiler's stand-in comes next to hand it over. */
  private rewrite(job: Job & { id: string }, code: string, vites: () => Promise<Transformed>): Answer {
    const kind = this.kindOf(job)
    const finish = (found: Drafted | undefined): Answer => {
      job.expected = found && code
      return found ? null : vites()
    }
    const found = kind === 'compile' || kind === 'refresh' ? this.draftOf(job, code, kind) : undefined
    return found instanceof Promise ? found.then(finish) : finish(found)
  }

  private compile(
    job: Job & { id: string },
    code: string,
    vites: () => Promise<Transformed>,
    mine: TransformKind[],
  ): Answer {
    const kind = this.kindOf(job)
    if (kind && !mine.includes(kind)) return null
    const finish = (found: Drafted | undefined): Answer => {
      job.expected = found?.draft.compiled()
      if (!found && job.effects) throw new Error("Vite's own compiler waits for the request")
      if (!found) return this.leaveToVite(job, code, vites, mine.includes('compile'))
      return { code: job.expected!, map: lazyMap(() => draftMap(found.draft, found.facts.kind)), moduleType: 'js' }
    }
    const found = kind && this.draftOf(job, code, kind)
    return found instanceof Promise ? found.then(finish) : finish(found)
  }

  private async leaveToVite(
    job: Job & { id: string },
    code: string,
    vites: () => Promise<Transformed>,
    isScript: boolean,
  ): Promise<Transformed> {
    if (isScript && VITE_MAJOR >= 8 && this.parts.transforms.isCompiled(job.id)) await refuseIfFatal(job.found, code)
    return vites().catch((error: unknown) => Promise.reject(withPlaceOfBinary(error, job.id, code)))
  }

  private addFooter(job: Job & { id: string }, code: string, vites: () => Promise<Transformed>): Answer {
    const { found } = job
    if (code === job.expected && found?.facts && found.facts.kind === 'refresh')
      return { code: (job.expected += found.draft.footer()) }
    const kind = this.kindOf(job)
    return kind && kind !== 'refresh' ? null : vites()
  }

  private kindOf(job: Job & { id: string }): TransformKind | undefined {
    return (job.kind ??= this.parts.transforms.kindOf(job.id))
  }

  /** The draft that the crawl guessed, if no hook has changed the code, and otherwise a new one. */
  private draftOf(
    job: Job & { id: string },
    code: string,
    kind: TransformKind,
  ): Drafted | Promise<Drafted | undefined> {
    const { found } = job
    if (code === job.expected && found?.facts && found.facts.kind === kind) {
      if (job.untouched) job.outcome.cache = found.facts.fromCache ? 'hit' : 'miss'
      return found
    }
    job.untouched = false
    return this.parts.drafts.inspect(job.id, code, kind).then((inspected) => {
      job.found = inspected
      if (inspected.facts) return inspected
      job.outcome.reason = reasonOf(inspected)
      return undefined
    })
  }

  private async link(
    job: Job & { id: string },
    context: HookContext,
    code: string,
    vites: (code?: string) => Promise<Transformed>,
  ): Promise<Transformed> {
    const { id } = job
    const { environment, linker } = this.parts
    const node = environment.moduleGraph.getModuleById(id)
    if (isDirectCss(id) || !node) return vites()
    let plan: Plan | string | undefined = 'a hook watches other files for it'
    if (!context._addedImports || isStyle(id)) {
      // Code that the native stages made has been scanned already.
      const made = job.found?.facts?.kind
      const found = await this.draftOf(
        job,
        code,
        code === job.expected && made && made === this.kindOf(job) ? made : 'plain',
      )
      // Vite prints such code anew, even where it defines the variable as itself.
      const isReprinted =
        found?.facts.usesNodeEnv && environment.config.consumer === 'client' && this.parts.transforms.isCounted()
      plan = isReprinted
        ? 'its coverage is counted'
        : found && (await linker.link(node, found, job.untouched ?? false, job.effects))
    }
    if (typeof plan === 'object') {
      job.served = new Served(plan, environment.config.base, () => null)
      job.expected = this.hasLateHooks ? job.served.result.code : code
      return job.expected
    }
    if (job.effects) throw new Error("Vite's own analysis waits for the request")
    Object.assign(job.outcome, { lane: 'vite', reason: plan ?? job.outcome.reason })
    const injected = (await handlerOf(this.clientInject, 'transform').call(context, code, id)) as
      | { code: string; map: unknown }
      | undefined
    if (injected?.map) context.sourcemapChain.push(injected.map)
    return (await vites(injected?.code)) ?? injected?.code
  }

  /** The last `transform` hook: whatever the code has become, it is made ready for packs, if there are any. */
  finisher(): Plugin {
    const { environment, drafts, linker } = this.parts
    const isRunner = environment.config.dev.moduleRunnerTransform
    const adopt = async (job: Job, node: ModuleNode, code: string): Promise<void> => {
      const found = await drafts.inspect(node.id!, code, 'plain')
      job.served = found.facts && new Served(await linker.adopt(node, found), environment.config.base, () => null)
    }
    function transform(this: HookContext, code: string, id: string): Promise<void> | void {
      const job = jobOf(this)
      const keepMap = (): void => {
        if (!job.served) return
        const combined = deferChain(this)
        job.served.makeMap = () => forBrowser(combined(), id, environment)
      }
      if (isRunner) job.source = this.originalCode
      if (job.served && code === job.expected) return keepMap()
      if (isRunner) return void (job.served = undefined)
      const node = environment.moduleGraph.getModuleById(id)
      return node && !isDirectCss(id) ? adopt(job, node, code).then(keepMap) : keepMap()
    }
    return { name: 'preheat', transform } as unknown as Plugin
  }
}

const reasonOf = (found: Exclude<Found, Drafted>): string | undefined => found.declined ?? found.refused?.message

function staged(plugin: Plugin, stage: Stage): Plugin {
  return standIn(
    plugin,
    'transform',
    function (this: HookContext, code: string, id: string, options: { moduleType?: string }) {
      const vites = async (input = code): Promise<Transformed> =>
        (await handlerOf(plugin, 'transform').call(this, input, id, options)) as Transformed
      return stage(jobOf(this), this, code, vites, options)
    },
  )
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
