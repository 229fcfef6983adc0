// Asks the running Vite what it does, for one environment.
import type { Environment } from 'vite'
import type { Log } from '../log.js'
import type { Memo } from '../memo/memo.js'
import type { Behaviour, EarlyFeature, LinkRules, RequestRules } from '../vite/behaviour.js'
import { compilerOfVite } from '../vite/compiler.js'
import { findingsOf } from './findings.js'

type Rules = LinkRules & RequestRules

/** Where the probe that finds a rule has failed, nothing goes by that rule. */
const UNUSED: Rules = {
  prunesOnlyHot: false,
  wrapsHotPaths: false,
  nodeInterop: 'none',
  asksEnvironment: true,
  honoursFilters: true,
}

/** Preheat cannot take this Vite's requests at all. */
export class Unfit extends Error {}

export async function behaviourOf({ config }: Environment, memo: Memo, log: Log): Promise<Behaviour> {
  const suite = (): Promise<typeof import('./suite.js')> => import('./suite.js')
  const all = await findingsOf<Rules>('modules', memo, log, async (it) => (await suite()).probeModules(it))
  const runner =
    config.dev.moduleRunnerTransform && !all.failures.requests
      ? await findingsOf<object>('runner', memo, log, async (it) => (await suite()).probeRunner(it))
      : undefined
  const failures = { ...all.failures, ...runner?.failures }
  if (failures.requests) throw new Unfit(`it cannot take the requests of this Vite (${failures.requests})`)
  const passed = (feature: EarlyFeature): boolean => failures[feature] === undefined
  const uses = {
    requests: true,
    ownHooks: passed('ownHooks'),
    resolve: passed('resolve'),
    compile: passed('compile'),
    json: passed('json'),
    refresh: passed('refresh'),
    link: passed('link'),
    packs: passed('packs'),
  }
  return { ...UNUSED, ...all.rules, compiler: compilerOfVite(), uses }
}
