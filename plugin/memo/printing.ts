// Compilers print some warnings by themselves. Those are part of a run's effects too.
import { AsyncLocalStorage } from 'node:async_hooks'
import { format } from 'node:util'
import { Patches } from '../vite/patches.js'

const METHODS = ['log', 'info', 'warn', 'error'] as const

export type Printed = [method: (typeof METHODS)[number], text: string]

/** What a task has started may outlive it. Then `lines` is gone, and it prints as ever. */
const listeners = new AsyncLocalStorage<{ lines?: Printed[] }>()
let tasks = 0
const patches = new Patches()

/** What `task` prints goes to `lines` in place of the console. */
export async function holdPrinting<T>(lines: Printed[], task: () => Promise<T>): Promise<T> {
  if (tasks === 0) listen()
  const listener: { lines?: Printed[] } = { lines }
  tasks++
  try {
    return await listeners.run(listener, task)
  } finally {
    delete listener.lines
    // While it is on, every promise costs more.
    if (--tasks === 0) {
      listeners.disable()
      patches.undo()
    }
  }
}

function listen(): void {
  for (const method of METHODS)
    patches.wrap(console, method, (print) => (...values: unknown[]) => {
      const lines = listeners.getStore()?.lines
      if (lines) lines.push([method, format(...values)])
      else print.apply(console, values)
    })
}
