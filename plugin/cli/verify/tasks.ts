// The inside of a run's process: it does what the command asks, and answers with a result or a cause.
import { once } from 'node:events'
import { UsageError, type OnProgress, type Project } from '../../command/project.js'
import { bundle } from './bundle.js'
import { observe } from './observe.js'
import { chooseUpdates, listen, tally, update } from './page/host.js'
import type { SideName } from './side.js'
import { replay } from './trust/replay.js'
import { witness } from './trust/witness.js'

export interface Run {
  side: SideName
  project: Project
  onProgress: OnProgress
  /** What must be closed before the process ends. */
  closers: (() => Promise<void>)[]
}

export type Answer = { result: unknown } | { cause: string; isUsage?: boolean } | { progress: [number, number] }

const TASKS = { observe, replay, witness, bundle, listen, chooseUpdates, update, tally }

export type Tasks = typeof TASKS

/** Gives the exit code, once the command has let go. */
export async function answerTasks([side, json]: string[]): Promise<number> {
  const send = (answer: Answer): void => void (process.connected && process.send!(answer, () => {}))
  const fail = (error: unknown): void =>
    send({ cause: error instanceof Error ? error.message : String(error), isUsage: error instanceof UsageError })
  const run: Run = {
    side: side as SideName,
    project: JSON.parse(json!),
    onProgress: (...progress) => send({ progress }),
    closers: [],
  }
  process.on('message', ({ task, given }: { task: keyof Tasks; given: unknown[] }) => {
    const perform = TASKS[task] as (run: Run, ...given: unknown[]) => Promise<unknown>
    // With nothing else to wait for, Node then tells of a promise that can never settle.
    process.channel!.unref()
    perform(run, ...given)
      .then((result) => send({ result }), fail)
      .finally(() => process.channel?.ref())
  })
  process.once('beforeExit', () => fail('it waits for something that never comes, such as a hook that never answers'))
  await once(process, 'disconnect')
  for (const close of run.closers) await close()
  return 0
}
