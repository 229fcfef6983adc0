// The cache for the build of one environment.
import { version, type Environment, type Plugin } from 'vite'
import { cacheLocation } from '../memo/location.js'
import { Memo } from '../memo/memo.js'
import { openSession, type Session } from '../addon/session.js'
import type { Settings } from '../settings.js'
import { Log, type Outcome } from '../log.js'
import { handlerOf } from '../vite/hooks.js'
import type { HookContext } from '../vite/internals.js'
import type { MemoizedHook } from '../memo/real-hooks.js'
import { versionObstacle } from '../vite/running.js'
import type { StyleResolutions } from '../styles/resolutions.js'
import { Styles } from '../styles/styles.js'
import { MemoizedHooks } from '../known/memoized-hooks.js'
import { moduleUrlOf } from '../vite/urls.js'

export class Build {
  private readonly styles: Styles
  private readonly memoized: MemoizedHooks
  private readonly outcomes = new Map<string, Outcome>()

  private constructor(
    private readonly environment: Environment,
    private readonly session: Session,
    private readonly log: Log,
    settings: Settings,
    resolutions: StyleResolutions,
  ) {
    const memo = new Memo(session, environment.getTopLevelConfig())
    this.styles = new Styles(environment, memo, resolutions, log)
    this.memoized = new MemoizedHooks(environment, memo, settings.trust, log)
  }

  /** Nothing when Preheat steps aside. */
  static open(environment: Environment, settings: Settings, resolutions: StyleResolutions): Build | undefined {
    const { root, logger } = environment.config
    const log = new Log(logger)
    const reason = versionObstacle(version)
    if (reason) return void log.stepAside(reason)
    let session: Session
    try {
      session = openSession(root, cacheLocation(root, settings))
    } catch (error) {
      return void log.stepAside(`its addon does not load (${String(error).split('\n')[0]})`)
    }
    try {
      return new Build(environment, session, log, settings, resolutions)
    } catch (error) {
      session.close()
      return void log.stepAside(String(error).split('\n')[0]!)
    }
  }

  call(plugin: Plugin, hook: MemoizedHook, context: HookContext, parameters: unknown[]): unknown {
    const id = parameters[hook === 'load' ? 0 : 1] as string
    const stateOf = (): { outcome: Outcome } => ({ outcome: this.outcomeOf(id) })
    const standIn = this.styles.standIn(plugin, stateOf) ?? this.memoized.standIn(plugin, hook, stateOf)!
    return handlerOf(standIn, hook).apply(context, parameters)
  }

  async close(): Promise<void> {
    await this.styles.stop()
    for (const [id, outcome] of this.outcomes) {
      this.log.debug(moduleUrlOf(id, this.environment.config.root, false), outcome)
      this.log.count(id, outcome.cache === 'hit')
    }
    this.log.summarize()
    this.log.warn(this.session.close())
  }

  private outcomeOf(id: string): Outcome {
    if (!this.outcomes.has(id)) this.outcomes.set(id, { lane: 'hooks', cache: 'uncached' })
    return this.outcomes.get(id)!
  }
}
