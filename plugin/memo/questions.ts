// A hook that asks a user's function cannot be keyed by that function. Its run notes each question and answer, and
// holds for as long as the function gives the same answers.
import { AsyncLocalStorage } from 'node:async_hooks'
import { Patches } from '../vite/patches.js'
import { holdPrinting, type Printed } from './printing.js'

type Method = (this: unknown, ...parameters: never[]) => unknown

/** The patches of the run that a call belongs to. */
const askers = new AsyncLocalStorage<Patches>()
let runs = 0

/**
 * Runs `task`, whose calls of `owner[name]` go through what `make` gives. What it prints may be the function's own
 * word, which a hit would repeat, so that is a reason not to store it.
 */
export async function noteQuestions<Name extends string, Owner extends Record<Name, Method>>(
  owner: Owner,
  name: Name,
  make: (ask: Owner[Name]) => Owner[Name],
  task: () => Promise<unknown>,
): Promise<{ result: unknown; reason: string | undefined }> {
  const patches = new Patches()
  const printed: Printed[] = []
  patches.wrap<Record<Name, Method>, Name>(owner, name, (ask) => {
    const noting = make(ask as Owner[Name])
    return function (this: unknown, ...parameters: never[]) {
      return (askers.getStore() === patches ? noting : ask).apply(this, parameters)
    }
  })
  runs++
  try {
    const result = await askers.run(patches, () => holdPrinting(printed, task))
    return { result, reason: printed.length > 0 ? 'it prints' : undefined }
  } finally {
    patches.undo()
    if (--runs === 0) askers.disable()
    for (const [method, text] of printed) console[method](text)
  }
}
