// Runs probes once for each Vite: what they find is cached under the hash of its code.
import { isDeepStrictEqual } from 'node:util'
import type { Log } from '../log.js'
import type { Memo } from '../memo/memo.js'
import { digestVite } from '../memo/packages.js'
import { FALLBACKS, type Feature } from '../vite/behaviour.js'
import { faultText } from '../vite/faults.js'

/** In milliseconds of idleness: a thread that compiles other modules has not kept a probe waiting. */
const PATIENCE = 10_000

class Mismatch extends Error {}

/** `what` names the behaviour. It is cached and printed, and so holds nothing of the sample's place. */
export function expectSame(what: string, actual: unknown, expected: unknown): void {
  if (!isDeepStrictEqual(actual, expected)) throw new Mismatch(`Vite differs in ${what}`)
}

/** The index of the one of `known` that `actual` is. */
export function whichOf(what: string, actual: unknown, known: unknown[]): number {
  const index = known.findIndex((it) => isDeepStrictEqual(actual, it))
  expectSame(what, index >= 0, true)
  return index
}

export interface Findings<Rules> {
  rules: Partial<Rules>
  /** Why, for each probe that has failed. */
  failures: Partial<Record<Feature, string>>
}

/** One run of some probes. */
export class Probing<Rules> {
  readonly findings: Findings<Rules> = { rules: {}, failures: {} }
  /** An exception may come from a full disk or a killed process, so the next start asks again. */
  isCertain = true

  /** Gives whether it passed. */
  async probe(feature: Feature, task: () => Promise<Partial<Rules> | void>): Promise<boolean> {
    let timer: NodeJS.Timeout | undefined
    const late = new Promise<never>((_, reject) => {
      const { idle } = performance.eventLoopUtilization()
      const check = (): void => {
        const left = PATIENCE - (performance.eventLoopUtilization().idle - idle)
        if (left > 0) timer = setTimeout(check, left)
        else reject(new Error('Vite gave no answer'))
      }
      check()
    })
    try {
      Object.assign(this.findings.rules, await Promise.race([task(), late]))
      return true
    } catch (error) {
      this.isCertain &&= error instanceof Mismatch
      this.findings.failures[feature] ??= error instanceof Mismatch ? error.message : faultText(error)
      return false
    } finally {
      clearTimeout(timer)
    }
  }
}

/** A process serves one copy of Vite, and keeps the code that it has loaded. */
const inProcess = new Map<string, Promise<Findings<object>>>()

/** `DEBUG=preheat` names each failure, also one from the cache. */
export async function findingsOf<Rules extends object>(
  name: string,
  memo: Memo,
  log: Log,
  run: (probing: Probing<Rules>) => Promise<unknown>,
): Promise<Findings<Rules>> {
  async function recallOrRun(): Promise<Findings<Rules>> {
    const keying = digestVite(memo).then((code) => ['probes', name, code, process.platform, process.versions.v8])
    // A cache that fails only makes them run each time.
    const recalled = await keying
      .then((key) => memo.recall<Findings<Rules>>(`probes ${name}`, key))
      .catch(() => undefined)
    log.debugProbes(name, recalled ? 'hit' : 'miss')
    if (recalled) return recalled.value
    const probing = new Probing<Rules>()
    await run(probing)
    if (probing.isCertain)
      await keying.then((key) => memo.remember(key, probing.findings, [], Date.now())).catch(() => {})
    else inProcess.delete(name)
    return probing.findings
  }
  if (!inProcess.has(name)) inProcess.set(name, recallOrRun())
  const findings = await inProcess.get(name)!.catch((error: unknown) => {
    inProcess.delete(name)
    throw error
  })
  for (const [feature, why] of Object.entries(findings.failures)) logFailure(log, feature as Feature, why)
  return findings
}

export const logFailure = (log: Log, feature: Feature, why: string): void =>
  log.debugProbes(feature, `failed, so ${FALLBACKS[feature]}: ${why}`)
