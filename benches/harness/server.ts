import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { connect, createServer, type AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { stripVTControlCharacters } from 'node:util'
import { withDeadline } from './deadline.ts'
import { family, watchMemory } from './process-family.ts'

export interface Server {
  listening(): Promise<void>
  output(): string
  peakMegabytes(): number
  stop(): Promise<void>
}

export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await new Promise((done) => probe.close(done))
  return port
}

const isListening = (port: number) =>
  new Promise<boolean>((done) => {
    const socket = connect(port, '127.0.0.1')
    socket.once('error', () => done(false))
    socket.once('connect', () => {
      socket.destroy()
      done(true)
    })
  })

// With Vitest's variables, NODE_ENV=test above all, a server would not act as it does for a user.
const SET_BY_VITEST = /^(VITEST.*|NODE_ENV|TEST|MODE|DEV|PROD|SSR|BASE_URL)$/
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !SET_BY_VITEST.test(name)))

function signalFamily(root: number, signal: NodeJS.Signals): void {
  for (const { pid } of family(root)) {
    try {
      process.kill(pid, signal)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error
    }
  }
}

export async function startServer(
  [program, ...args]: [string, ...string[]],
  cwd: string,
  port: number,
): Promise<Server> {
  const child = spawn(program, args, { cwd, env })
  await once(child, 'spawn')
  const pid = child.pid as number
  const memory = watchMemory(pid)
  const exited = once(child, 'exit').finally(memory.stop)
  const isRunning = () => child.exitCode === null && child.signalCode === null
  let output = ''
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (chunk: string) => (output += chunk))
  }

  async function pollPort(): Promise<void> {
    // Vite opens the port once to see that it is free, so its message must be there too.
    while (!(stripVTControlCharacters(output).includes(`:${port}`) && (await isListening(port)))) {
      if (!isRunning()) throw new Error('the server exited before it opened its port')
      await sleep(5)
    }
  }

  return {
    listening: () => withDeadline(`port ${port}`, pollPort()),
    output: () => output,
    peakMegabytes: memory.peakMegabytes,
    async stop() {
      if (!isRunning()) return
      signalFamily(pid, 'SIGTERM')
      const force = setTimeout(() => signalFamily(pid, 'SIGKILL'), 10_000)
      await exited
      clearTimeout(force)
    },
  }
}
