/** A result depends on something that is not known in full. The message is the reason that `DEBUG=preheat` gives. */
export class Unknown extends Error {}

/** A plugin that is not as Preheat knows it may make any step fail. Then its hook is live. */
export const reasonOf = (error: unknown): string =>
  error instanceof Unknown ? error.message : `its inputs could not be read (${String(error).split('\n')[0]})`
