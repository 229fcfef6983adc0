import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { App } from '../apps.ts'
import type { Contestant } from '../contestants.ts'
import { settings } from '../settings.ts'
import type { Snapshot } from './in-page.ts'
import { untilQuiet } from './quiet.ts'
import { freePort, startServer, type Server } from './server.ts'
import { openTab, type Edit } from './tab.ts'
import { clearCaches } from './work-folder.ts'

export type Figure = 'cold' | 'restart' | 'reload' | 'edit' | 'editServer' | 'requests' | 'coldMemory' | 'restartMemory'

export interface Round {
  contestant: Contestant
  /** Milliseconds, megabytes or a count. */
  samples: Record<Figure, number[]>
  /** What the page showed after each step. */
  views: (Snapshot & { after: string })[]
}

/** Milliseconds of rest, so that one step's trailing work is not charged to the next. */
const REST = { launch: 1500, start: 3200, reload: 1500, step: 500 }

/**
 * One contestant's turn: a cold start with no cache on disk or in the browser, a restart that keeps
 * both, then reloads and edits against the restarted server. A start counts from spawning the process.
 */
export async function playRound(app: App, contestant: Contestant, root: string): Promise<Round> {
  clearCaches(root)
  // The browser caches by origin, so the restart needs the same port.
  const port = await freePort()
  const command = contestant.prepare(app, root, port)
  const file = join(root, app.edit.file)
  const original = readFileSync(file, 'utf8')
  const views: Round['views'] = []
  const tab = await openTab(app.ready)
  let server: Server | undefined

  async function look(after: string, rest: number): Promise<Snapshot> {
    await sleep(rest)
    const snapshot = await tab.snapshot()
    views.push({ ...snapshot, after })
    return snapshot
  }

  async function start(step: string) {
    const began = Date.now()
    const started = (server = await startServer(command, root, port))
    await started.listening()
    const time = (await tab.open(`http://127.0.0.1:${port}/`)) - began
    const { requests } = await look(step, REST.start)
    // The browser may still be writing its code cache, and the server warming its compilers.
    await untilQuiet()
    return { time, requests: requests.length, server: started }
  }

  try {
    await sleep(REST.launch)
    const cold = await start('cold start')
    const coldMemory = cold.server.peakMegabytes()
    // Left open, the page would reload by itself as soon as the server is back.
    await tab.leave()
    await cold.server.stop()
    const restart = await start('restart')

    const reload: number[] = []
    for (let number = 1; number <= settings.reloads; number++) {
      await sleep(REST.step)
      const began = Date.now()
      reload.push((await tab.reload()) - began)
      if (number < settings.reloads) await look(`reload ${number}`, REST.reload)
    }
    await sleep(REST.reload)

    const edits: Edit[] = []
    for (let number = 1; number <= settings.edits && !contestant.isStatic; number++) {
      await sleep(REST.step)
      const text = ` v${number}`
      edits.push(
        await tab.timeEdit(app.edit.selector, text, () => writeFileSync(file, original.replaceAll(' v0', text))),
      )
    }
    if (edits.length > 0) await look('last reload and edits', REST.step)

    const samples = {
      cold: [cold.time],
      restart: [restart.time],
      reload,
      edit: edits.map(({ shown }) => shown),
      editServer: edits.flatMap(({ fetched }) => fetched ?? []),
      requests: [restart.requests],
      coldMemory: [coldMemory],
      restartMemory: [restart.server.peakMegabytes()],
    }
    return { contestant, samples, views }
  } catch (cause) {
    const errors = await tab.errors().catch(() => [])
    const evidence = [...errors, server?.output().slice(-4000) ?? ''].join('\n')
    throw new Error(`${contestant.name} failed on ${app.name}. The page and the server said:\n${evidence}`, { cause })
  } finally {
    await tab.close()
    await server?.stop()
    writeFileSync(file, original)
  }
}
