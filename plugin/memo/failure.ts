import { reasonOf } from './unknown.js'

/** Carries what a plugin's own hook threw through Preheat's code, whose own faults only make the hook live. */
export class HookFailure extends Error {
  constructor(cause: unknown) {
    super('a hook failed', { cause })
  }
}

/** Throws what the hook threw. For any other error, gives the reason why the hook must run live. */
export function unwrap(error: unknown): string {
  if (error instanceof HookFailure) throw error.cause
  return reasonOf(error)
}
