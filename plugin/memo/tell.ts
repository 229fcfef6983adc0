import type { Outcome } from '../log.js'

const told = new WeakSet<Outcome>()

/** A module may pass several memoized hooks. It is a hit only if all of them are. */
export function tell(outcome: Outcome, cache: Outcome['cache'], reason?: string): void {
  if (!told.has(outcome) || outcome.cache === 'hit' || cache === 'uncached') outcome.cache = cache
  if (reason) outcome.whyUncached = reason
  told.add(outcome)
}
