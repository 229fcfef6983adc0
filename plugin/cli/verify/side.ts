// One run of the project, through Preheat or through plain Vite, in a process of its own: plugins keep state in their
// modules, so two runs cannot share one.
import { fork, type ChildProcess } from 'node:child_process'
import { stripVTControlCharacters } from 'node:util'
import { SIDE_COMMAND } from '../../handshake.js'
import type { OnProgress, Project } from '../../command/project.js'
import { UsageError } from '../../command/usage.js'
import type { Answer, Tasks } from './tasks.js'

export type SideName = 'preheat' | 'vite'

export const TITLES: Record<SideName, string> = { preheat: 'Preheat', vite: 'plain Vite' }

const KEPT_OUTPUT = 1 << 20
const SHOWN_LINES = 20
/** Milliseconds that a run gets to close its server. */
const CLOSING_TIME = 20_000

type Given<Name extends keyof Tasks> = Parameters<Tasks[Name]> extends [unknown, ...infer Rest] ? Rest : []

/** The first run, which is Preheat's. If it fails and so does plain Vite, the fault is the app's, and is told as Vite's. */
export async function firstRun<T>(run: (side: SideName) => Promise<T>): Promise<T> {
  try {
    return await run('preheat')
  } catch (error) {
    if (!(error instanceof UsageError)) await run('vite')
    throw error
  }
}

export class Side {
  private readonly child: ChildProcess
  /** Gives how the process ended. */
  private readonly ended: Promise<string>
  private printed = ''

  private constructor(
    private readonly name: SideName,
    project: Project,
    private readonly onProgress?: OnProgress,
  ) {
    const child = fork(process.argv[1]!, [SIDE_COMMAND, name, JSON.stringify(project)], {
      serialization: 'advanced',
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    })
    this.child = child
    for (const stream of [child.stdout!, child.stderr!])
      stream.setEncoding('utf8').on('data', (text: string) => {
        this.printed = (this.printed + text).slice(-KEPT_OUTPUT)
        if (process.env.DEBUG) process.stderr.write(text)
      })
    this.ended = new Promise((end) => {
      child.on('error', (error) => end(error.message))
      child.once('exit', (code, signal) => {
        const how = signal ? `its process was ended by ${signal}` : `its process exited with code ${code}`
        // A process that a plugin started may hold the pipes open.
        const timer = setTimeout(end, 500, how)
        child.once('close', () => (clearTimeout(timer), end(how)))
      })
    })
  }

  /** Gives `work` a new run, and ends it. */
  static async with<T>(
    name: SideName,
    project: Project,
    work: (side: Side) => Promise<T>,
    onProgress?: OnProgress,
  ): Promise<T> {
    const side = new Side(name, project, onProgress)
    return work(side).finally(() => side.end())
  }

  /** What Vite and its plugins have printed. */
  get output(): string {
    return stripVTControlCharacters(this.printed)
  }

  /** One task at a time. */
  async ask<Name extends keyof Tasks>(task: Name, ...given: Given<Name>): Promise<Awaited<ReturnType<Tasks[Name]>>> {
    const answered = new Promise<Answer>((resolve) => {
      this.child.removeAllListeners('message').on('message', (message) => {
        const answer: Answer = Object(message)
        // Plugins may send messages of their own.
        if ('progress' in answer) this.onProgress?.(...answer.progress)
        else if ('result' in answer || 'cause' in answer) resolve(answer)
      })
    })
    this.child.send({ task, given }, () => {})
    const answer = await Promise.race([answered, this.ended.then((cause): Answer => ({ cause }))])
    if ('result' in answer) return answer.result as Awaited<ReturnType<Tasks[Name]>>
    const { cause, isUsage } = answer as Extract<Answer, { cause: string }>
    throw isUsage ? new UsageError(cause) : this.failure(cause)
  }

  failure(cause: string): Error {
    const lines = this.output.split('\n').filter((line) => line.trim())
    const last = lines.length > 0 ? `\nIts last output:\n  ${lines.slice(-SHOWN_LINES).join('\n  ')}` : ''
    return new Error(`the run through ${TITLES[this.name]} failed: ${cause}${last}`)
  }

  async end(): Promise<void> {
    const timer = setTimeout(() => this.child.kill('SIGKILL'), CLOSING_TIME)
    if (this.child.connected) this.child.disconnect()
    await this.ended
    clearTimeout(timer)
  }
}
