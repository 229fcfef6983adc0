import type { Outcome } from '../log.js'

const begun = new WeakSet<Outcome>()

/** A module may pass several memoized hooks. It is a hit only if all of them are. */
export function addToOutcome(outcome: Outcome, cache: Outcome['cache'], reason?: string): void {
  if (!begun.has(outcome) || outcome.cache === 'hit' || cache === 'uncached') outcome.cache = cache
  if (reason) outcome.whyUncached = reason
  begun.add(outcome)
}
